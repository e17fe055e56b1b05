"""Files that hold a key, which only their owner may read. Windows goes by the folder's rights."""

from __future__ import annotations

import contextlib
import itertools
import os
import stat
import sys
from pathlib import Path

from biohush_host.files.replace import writing


def create(path: Path, content: bytes) -> None:
    """Raises FileExistsError for any name that is taken, even by a link that leads nowhere."""
    with open(path, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write(content)


def save(path: Path, content: bytes) -> Path:
    """Save as `path`, or under the next name that is free. An earlier copy serves again."""
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    with writing(path):
        for name in itertools.chain([path], numbered):
            with contextlib.suppress(FileExistsError):
                if not _is_private_copy(name, content):
                    create(name, content)
                break
    return name


def _is_private_copy(path: Path, content: bytes) -> bool:
    with contextlib.suppress(OSError):
        mode = path.lstat().st_mode
        private = sys.platform == "win32" or not mode & (stat.S_IRWXG | stat.S_IRWXO)
        return stat.S_ISREG(mode) and private and path.read_bytes() == content
    return False
