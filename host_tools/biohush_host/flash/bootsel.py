"""Putting stock firmware on an RP2 board that was plugged in with BOOTSEL held."""

from __future__ import annotations

import contextlib
import glob
import os
import string
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from biohush_host import images
from biohush_host.boards import Board
from biohush_host.errors import BoardError, InputError

_MOUNTS = ("/Volumes/*", "/media/*", "/media/*/*", "/run/media/*/*", "/mnt/*")
_BOARD_IDS = {"rp2040": "RPI-RP2", "rp2350": "RP2350"}  # in the boot drive's INFO_UF2.TXT
_PATIENCE_S = 30

T = TypeVar("T")


def drives() -> list[Path]:
    """Where removable drives may be mounted, or just `$BIOHUSH_DRIVE` if that is set."""
    if chosen := os.environ.get("BIOHUSH_DRIVE"):
        return [Path(chosen)]
    if os.name == "nt":
        return [Path(f"{letter}:/") for letter in string.ascii_uppercase[2:]]
    return [Path(path) for pattern in _MOUNTS for path in sorted(glob.glob(pattern))]


def boot_drive(board: Board) -> Path | None:
    for drive in drives():
        with contextlib.suppress(OSError):
            info = (drive / "INFO_UF2.TXT").read_text(errors="replace")
            chips = [chip for chip, name in _BOARD_IDS.items() if f"Board-ID: {name}" in info]
            if board.chip.name in chips:
                return drive
            if chips:
                raise BoardError(f"{drive} is an {chips[0]}, not a {board.name}: fix --board")
    return None


def install_image(board: Board, drive: Path, say: Callable[[str], None]) -> None:
    path = images.find(board.image)
    content = path.read_bytes() if path else b""
    if not images.is_uf2(content):
        raise InputError(
            f"no sound {board.image} in {images.folder()}: "
            f"run `biohush images --board {board.path.stem}`"
        )
    say(f"installing {board.image} through {drive}")
    # The board restarts as the last block lands, which some systems report as an error.
    with (drive / board.image).open("wb", buffering=0) as file, contextlib.suppress(OSError):
        file.write(content)
        os.fsync(file.fileno())


def wait_for(found: Callable[[], T | None], what: str) -> T:
    deadline = time.monotonic() + _PATIENCE_S
    while not (result := found()):
        if time.monotonic() > deadline:
            raise BoardError(f"{what} did not appear: unplug the board, plug it in and flash again")
        time.sleep(0.25)
    return result
