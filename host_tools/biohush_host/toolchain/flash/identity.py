"""What a board is, by its own account, and whether a board file fits it."""

from __future__ import annotations

import re
from dataclasses import dataclass

from biohush_host.errors import BoardError
from biohush_host.toolchain.boards import Board

# CircuitPython gained `BufferedIn.readinto(loop=True)` in 9.2.
OLDEST = {"micropython": (1, 25), "circuitpython": (9, 2)}
_TITLES = {"micropython": "MicroPython", "circuitpython": "CircuitPython"}

# sys.implementation._mpy, as in MicroPython's py/persistentcode.h: the version of the .mpy format
# in 8 bits, its sub-version in 2, and the CPU in 4.
_MPY_FORMAT = 6 | 3 << 8  # what the pinned mpy-cross writes
_ARCH_LSB = 10
_ARCHES = {4: "armv6m", 7: "armv7emsp", 10: "xtensawin", 11: "rv32imc"}

_BOOTLOADER_KEYS = {"rp2": "plug it in with BOOTSEL held", "esp32": "hold BOOT and press RESET"}


@dataclass(frozen=True)
class Identity:
    """A board's chip, its runtime and that runtime's version."""

    runtime: str  # "micropython" or "circuitpython"
    version: tuple[int, ...]
    machine: str  # such as "Raspberry Pi Pico W with RP2040"
    mpy: int = 0  # sys.implementation._mpy

    @classmethod
    def from_banner(cls, line: str) -> Identity | None:
        """Read the first line of a CIRCUITPY drive's boot_out.txt."""
        found = re.search(r"CircuitPython (\d+)\.(\d+)\.(\d+)[^;]*; (.*)", line)
        if not found:
            return None
        *version, machine = found.groups()
        return cls("circuitpython", tuple(map(int, version)), machine.strip())

    def __str__(self) -> str:
        version = ".".join(map(str, self.version))
        return f"{_TITLES.get(self.runtime, self.runtime)} {version} on {self.machine}"

    @property
    def chip(self) -> str:
        """The chip as board files name it. Makers spell it ESP32S3, ESP32-S3-FN8 and so on."""
        name = self.machine.rpartition(" with ")[2].lower()
        if series := re.match(r"esp32[-_ ]?([chps][1-9]\d?)", name):
            return f"esp32-{series[1]}"
        known = re.match(r"esp32|rp2040|rp2350", name)
        return known[0] if known else name

    @property
    def arch(self) -> str | None:
        """The CPU as mpy-cross names it, or None if the board cannot load our native code."""
        if self.runtime != "micropython" or self.mpy % (1 << _ARCH_LSB) != _MPY_FORMAT:
            return None
        return _ARCHES.get(self.mpy >> _ARCH_LSB & 0xF)

    def runtime_fault(self) -> str | None:
        """Why no app can run on this version of the runtime, if none can."""
        if self.runtime not in OLDEST:
            return "biohush needs MicroPython or CircuitPython"
        if self.version < (oldest := OLDEST[self.runtime]):
            return f"biohush needs {_TITLES[self.runtime]} {oldest[0]}.{oldest[1]} or later"
        if self.runtime == "micropython" and not self.arch:
            return "that build cannot load biohush's native code"
        return None

    def mismatch(self, board: Board) -> str | None:
        """Why `board`'s files would not run here, with the remedy; None if they would."""
        if self.chip != board.chip.name:
            return f"that chip is not an {board.chip.name}: fix --board"
        if self.runtime != board.runtime:
            wanted = _TITLES[board.runtime]
            return f"{board.option} needs {wanted}: fix --board, or {how_to_reinstall(board)}"
        fault = self.runtime_fault()
        if not fault and self.runtime == "micropython" and self.arch != board.chip.arch:
            fault = "biohush needs the Arm build, not the RISC-V one"  # only the RP2350 has both
        return fault and f"{fault}: {how_to_reinstall(board)}"

    def require(self, board: Board, where: str) -> None:
        """Raise BoardError unless `board` fits. `where` is the port or the drive."""
        if mismatch := self.mismatch(board):
            raise BoardError(f"{where} has {self}, and {mismatch}")


def how_to_reinstall(board: Board) -> str:
    """What makes `flash` put the board file's stock firmware on a board that has another."""
    return (
        f"copy your files off the board, run `biohush images --board {board.option}`, "
        f"{_BOOTLOADER_KEYS[board.chip.family]}, and flash again"
    )
