"""Putting stock firmware on an RP2 board that was plugged in with BOOTSEL held."""

from __future__ import annotations

import contextlib
import os
import struct
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from biohush_host.errors import BoardError, InputError
from biohush_host.toolchain import images
from biohush_host.toolchain.boards import Board
from biohush_host.toolchain.flash.drives import drives

_BOARD_IDS = {"rp2040": "RPI-RP2", "rp2350": "RP2350"}  # in the boot drive's INFO_UF2.TXT
_PATIENCE_S = 30

# A UF2 block names the family that it is for, and a chip ignores the others' without a word.
_FAMILIES = {0xE48BFF56: "rp2040", 0xE48BFF59: "rp2350", 0xE48BFF5A: "rp2350's RISC-V cores"}
_LAST_BLOCKS_FAMILY = 28 - 512  # bytes from the end

T = TypeVar("T")


def boot_drive(board: Board, among: list[Path] | None = None) -> Path | None:
    """The drive of a chip that waits for firmware. Raises BoardError if only another kind waits."""
    waiting = {drive: _chip_of(drive) for drive in among or drives()}
    for drive, chip in waiting.items():
        if chip == board.chip.name:
            return drive
    for drive, chip in waiting.items():
        if chip:
            raise BoardError(f"{drive} is an {chip}, not an {board.chip.name}: fix --board")
    return None


def waiting_chips() -> list[str]:
    """The chips that are plugged in and wait for firmware."""
    return [chip for drive in drives() if (chip := _chip_of(drive))]


def _chip_of(drive: Path) -> str | None:
    with contextlib.suppress(OSError):
        info = (drive / "INFO_UF2.TXT").read_text("utf-8", "replace")
        return next((chip for chip, id_ in _BOARD_IDS.items() if f"Board-ID: {id_}" in info), None)
    return None


def install_image(board: Board, drive: Path, say: Callable[[str], None]) -> None:
    path = images.find(board.image)
    content = path.read_bytes() if path else b""
    if not images.is_uf2(content):
        raise InputError(
            f"no sound {board.image} in {images.folder()}: "
            f"run `biohush images --board {board.option}`"
        )
    family = _FAMILIES.get(struct.unpack_from("<I", content, _LAST_BLOCKS_FAMILY)[0])
    if family and family != board.chip.name:
        raise InputError(f"{board.image} is for the {family}: fix `image` in {board.path.name}")
    say(f"installing {board.image} through {drive}")
    file = (drive / board.image).open("wb")
    # The board restarts as the last block lands, so any step from here may report an error.
    with contextlib.suppress(OSError), file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def wait_for(found: Callable[[], T | None], what: str) -> T:
    deadline = time.monotonic() + _PATIENCE_S
    while not (result := found()):
        if time.monotonic() > deadline:
            raise BoardError(f"{what} did not appear: unplug the board, plug it in and flash again")
        time.sleep(0.25)
    return result
