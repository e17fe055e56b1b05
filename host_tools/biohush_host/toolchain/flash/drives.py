"""Where each system mounts a board's USB drive."""

from __future__ import annotations

import ctypes
import glob
import os
import re
import string
import sys
from pathlib import Path

_MOUNTS = ("/Volumes/*", "/media/*", "/media/*/*", "/run/media/*/*", "/mnt/*")

# From the Windows API
_DRIVE_REMOVABLE = 2
_SEM_FAILCRITICALERRORS = 1


def folder_named(name: str) -> Path:
    """A folder that the user named. To Windows a bare `E:` is not the drive's root, but here it is.

    The command prompt turns `"E:\\"` into `E:"`.
    """
    bare = re.fullmatch(r'([A-Za-z]:)"?', name)
    return Path(f"{bare[1]}/" if bare else name)


def drives() -> list[Path]:
    """Where removable drives may be mounted, or just `$BIOHUSH_DRIVE` if that is set."""
    if chosen := os.environ.get("BIOHUSH_DRIVE"):
        return [folder_named(chosen)]
    if sys.platform == "win32":
        # An empty card reader would raise a dialog, and a network drive that is away would hang.
        kernel = ctypes.windll.kernel32
        kernel.SetThreadErrorMode(_SEM_FAILCRITICALERRORS, None)
        roots = (f"{letter}:\\" for letter in string.ascii_uppercase)
        return [
            folder_named(root[:2])
            for root in roots
            if kernel.GetDriveTypeW(root) == _DRIVE_REMOVABLE
        ]
    return [Path(path) for pattern in _MOUNTS for path in sorted(glob.glob(pattern))]
