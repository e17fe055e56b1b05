"""Copying an app to the CIRCUITPY drive, leaving its owner's files alone.

CircuitPython restarts by itself once the drive has been written to.
"""

from __future__ import annotations

import contextlib
import itertools
import json
import os
import secrets
from collections.abc import Callable
from pathlib import Path
from typing import Any

from biohush.store import CONFIG_FILE
from biohush_host.errors import BoardError, InputError
from biohush_host.toolchain.flash import Request, bootsel
from biohush_host.toolchain.flash.drives import drives, folder_named
from biohush_host.toolchain.flash.identity import Identity

STAMP_FILE = "biohush-%s.stamp"  # as in the firmware's ulab/saved.py

_BANNER_FILE = "boot_out.txt"  # CircuitPython writes its version and board here at every boot
_STARTER = "code.py"
_EARLIER_STARTER = "code.txt"  # CircuitPython would run this instead


def install(request: Request) -> dict[str, Any]:
    drive, identity = _find_drive(request)
    identity.require(request.board, str(drive))
    with contextlib.suppress(OSError, ValueError, TypeError):
        request.compare_levels(dict(json.loads((drive / CONFIG_FILE).read_bytes())))
    try:
        copied = _copy(drive, request)
    except OSError as error:
        raise BoardError(
            f"cannot write to {drive} ({error.strerror}): make room or mount it writable, "
            "and flash again"
        ) from None
    return {"port": str(drive), "files": len(request.files), "copied": copied}


def identify_drive(drive: Path) -> Identity | None:
    """The board whose CIRCUITPY drive this is, or None if it is no such drive."""
    with contextlib.suppress(OSError):
        text = (drive / _BANNER_FILE).read_text("utf-8", "replace")
        return Identity.from_banner(text.partition("\n")[0])
    return None


def _mounted() -> list[tuple[Path, Identity]]:
    return [(drive, identity) for drive in drives() if (identity := identify_drive(drive))]


def _find_drive(request: Request) -> tuple[Path, Identity]:
    if request.port:
        drive = folder_named(request.port)
        if identity := identify_drive(drive):
            return drive, identity
        raise InputError(
            f"{request.port} is not a CIRCUITPY drive: give --port the drive's folder, "
            "or leave it out"
        )
    found = _mounted()
    if not found and (boot_drive := bootsel.boot_drive(request.board)):
        bootsel.install_image(request.board, boot_drive, request.say)
        found = bootsel.wait_for(_mounted, "the CIRCUITPY drive")
    if not found:
        raise BoardError(
            "no CIRCUITPY drive found: plug the board in (holding BOOTSEL if it is new or runs "
            "MicroPython), or give the drive's folder with --port"
        )
    if len(found) > 1:
        listed = ", ".join(str(drive) for drive, _ in found)
        raise BoardError(f"several CIRCUITPY drives found, so pick one with --port: {listed}")
    return found[0]


def _copy(drive: Path, request: Request) -> int:
    """The configuration goes first and comes back last, so a half-flashed board never starts."""
    files = request.files
    stale = [name for name, content in files.items() if _read(drive / name) != content]
    for name in [_EARLIER_STARTER] + ([_STARTER] if _STARTER in stale else []):
        _set_aside(drive / name, request.say)
    if any(request.job.spec.setting(name).live for name in request.given):
        _write(drive / (STAMP_FILE % request.job.app), secrets.token_hex(4).encode())
    if not stale:
        return 0
    (drive / CONFIG_FILE).unlink(missing_ok=True)
    names = [name for name in stale if name != CONFIG_FILE] + [CONFIG_FILE]
    for number, name in enumerate(names, 1):
        request.say(f"copying {number}/{len(names)} {name}")
        _write(drive / name, files[name])
    return len(names)


def _set_aside(path: Path, say: Callable[[str], None]) -> None:
    if path.exists():
        spares = (path.with_name(f"{path.name}.bak{number or ''}") for number in itertools.count())
        spare = next(spare for spare in spares if not spare.exists())
        path.rename(spare)
        say(f"kept your {path.name} as {spare.name}")


def _read(path: Path) -> bytes | None:
    return path.read_bytes() if path.is_file() else None


def _write(path: Path, content: bytes) -> None:
    """Write through to the board, and read back: from the board, where the system allows that."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
        if hasattr(os, "posix_fadvise"):
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    if _read(path) != content:
        raise BoardError(f"{path} reads back wrong: reset the board, and flash again")
