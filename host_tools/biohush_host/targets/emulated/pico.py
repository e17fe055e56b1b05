"""The emulated board: its flash, its USB port and its clock. Time passes only in `run`."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path, PurePosixPath
from typing import Any

from littlefs import LittleFS, UserContext
from rp2040py.boards import build_rp2040
from rp2040py.device.bootrom import BOOTROM_B1
from rp2040py.device.load_flash import load_uf2
from rp2040py.memory_map import FLASH_START_ADDRESS
from rp2040py.utils.logging import ConsoleLogger, LogLevel

from biohush_host.errors import BoardError, InputError
from biohush_host.targets.emulated import corrections
from biohush_host.targets.emulated.conditions import IDEAL, Conditions
from biohush_host.targets.emulated.cpu import CLOCK_HZ as CLOCK_HZ
from biohush_host.targets.emulated.cpu import Cpu
from biohush_host.targets.emulated.usb import UsbHost
from biohush_host.targets.emulated.wifi.lan import Lan
from biohush_host.toolchain.images import is_uf2

# MicroPython's littlefs takes the end of the 2 MB of flash: less of it on a Pico W.
_FLASH_BYTES = 2048 * 1024
_STORAGE_BYTES, _PICO_W_STORAGE_BYTES = 1408 * 1024, 848 * 1024
_BLOCK_BYTES = 4096
# Short folders, with no files inlined in them, take a third less time to search.
_SHORT_LISTS = {
    "inline_max": 2**32 - 1,
    "metadata_max": 1024,
    "read_size": 256,
    "cache_size": 256,
}
_WATCHDOG_CTRL = 0x40058000
_PROMPT = b">>> "


def _bind_bus(mcu: Any) -> None:
    """Double the emulator's speed: its compiled core otherwise binds a method at every access."""
    for verb, bits in itertools.product(("read", "write"), (8, 16, 32)):
        name = f"{verb}_uint{bits}"
        setattr(mcu, name, getattr(mcu, name))


def is_wireless(image: Path) -> bool:
    """Whether a UF2 file is for a Pico W. Its name for the board may straddle two blocks."""
    blocks = image.read_bytes()
    content = b"".join(blocks[at : at + 256] for at in range(32, len(blocks), 512))
    return b"Raspberry Pi Pico W" in content


class Pico:
    """A Pico or Pico W just powered up, with the stock `image`, and `files` in its flash.

    The PWM's pins toggle only with `pwm_edges`: that costs more than emulating the CPU, and the
    compare register already tells the level. A Pico W's radio is on the network `lan`.
    """

    def __init__(
        self,
        image: Path,
        files: Mapping[str, bytes] | None = None,
        pwm_edges: bool = False,
        conditions: Conditions = IDEAL,
    ) -> None:
        if not is_uf2(image.read_bytes()):
            raise InputError(f"{image} is damaged: run `biohush images` to download it again")
        corrections.apply()
        self.mcu: Any = build_rp2040("pico")
        _bind_bus(self.mcu)
        self.mcu.logger = ConsoleLogger(LogLevel.ERROR)
        self.mcu.load_bootrom(BOOTROM_B1)
        load_uf2(image, self.mcu)
        wireless = is_wireless(image)
        size = _PICO_W_STORAGE_BYTES if wireless else _STORAGE_BYTES
        self._storage = memoryview(self.mcu.flash)[_FLASH_BYTES - size : _FLASH_BYTES]
        self._geometry = {
            "block_size": _BLOCK_BYTES,
            "block_count": size // _BLOCK_BYTES,
            "prog_size": 256,
        }
        if files is not None:
            self._store(files)
        self.usb = UsbHost(self.mcu.usb_ctrl, conditions.usb_frames)
        self.cpu = Cpu(self.mcu, conditions.flash_cache)
        self.lan = Lan(self.mcu, self.cpu) if wireless else None
        self.conditions = conditions
        self.mcu.watchdog.on_watchdog_trigger = lambda: self.reset(by_watchdog=True)
        if not pwm_edges:
            for slice_ in self.mcu.pwm.channels:
                slice_.alarm_a.enable = slice_.alarm_b.enable = slice_.alarm_bottom.enable = False
        self.mcu.core.pc = FLASH_START_ADDRESS

    @property
    def time_s(self) -> float:
        return float(self.mcu.clock.nanos) / 1e9

    @property
    def busy_cycles(self) -> int:
        """Cycles that the CPU has spent awake since its last reset."""
        return int(self.mcu.core.cycles)

    def run(self, seconds: float) -> None:
        self.cpu.run(seconds)

    def run_until(self, done: Callable[[], object], limit_s: float, what: str = "that") -> None:
        """Run in steps of a millisecond until `done`, or raise BoardError after `limit_s`."""
        end = self.time_s + limit_s
        while not done():
            if self.time_s > end:
                said = self.usb.received[-300:].decode(errors="replace")
                raise BoardError(f"the emulated Pico never got to {what}; it said {said!r}")
            self.run(0.001)

    @contextlib.contextmanager
    def hung(self) -> Iterator[None]:
        """Within the block the CPU executes nothing. DMA, PIO and timers carry on."""
        core = self.mcu.core
        enabled = core.enabled_interrupts
        core.enabled_interrupts, core.waiting = 0, True
        yield
        core.enabled_interrupts, core.interrupts_updated, core.waiting = enabled, True, False

    def reset(self, by_watchdog: bool = False) -> None:
        """Start again with flash as it is, as after a power cut."""
        if not by_watchdog:  # the emulator's watchdog would count on through a power cut
            self.mcu.write_uint32(_WATCHDOG_CTRL, 0)
        self.mcu.enter_reset(from_watchdog=by_watchdog)
        self.mcu.leave_reset()

    def interrupt(self) -> str:
        """Press Ctrl-C until there is a prompt, and return what was printed meanwhile."""
        self.run_until(lambda: self.usb.connected, 5, "its USB port")
        self.usb.write(b"\x03\x02")
        self.run_until(lambda: self.usb.received.endswith(_PROMPT), 5, "a prompt")
        self.run(0.01)
        return self.usb.read().decode(errors="replace")

    def execute(self, source: str, limit_s: float = 10) -> str:
        """Interrupt whatever runs, run `source` in the raw REPL, and return what it printed."""
        self.interrupt()
        self.usb.write(b"\x01")
        self.run_until(lambda: self.usb.received.endswith(b"exit\r\n>"), 1, "the raw REPL")
        self.usb.read()
        self.usb.write(source.encode() + b"\x04")
        self.run_until(lambda: self.usb.received.endswith(b"\x04>"), limit_s, "the script's end")
        printed, error, _ = self.usb.read().removeprefix(b"OK").rsplit(b"\x04", 2)
        self.usb.write(b"\x02")
        if error:
            raise BoardError(f"the script failed on the emulator: {error.decode()}")
        return printed.decode(errors="replace").replace("\r\n", "\n")

    def pin(self, number: int) -> bool:
        """Whether the chip drives a pin high."""
        gpio = self.mcu.gpio[number]
        return bool(gpio.output_enable and gpio.output_value)

    def watch_pin(self, number: int) -> list[tuple[float, bool]]:
        """A list that gains (time in seconds, high) at each edge from now on."""
        edges: list[tuple[float, bool]] = []
        was_high = self.pin(number)

        def on_change(*_: object) -> None:
            if self.pin(number) != (edges[-1][1] if edges else was_high):
                edges.append((self.time_s, self.pin(number)))

        self.mcu.gpio[number].add_listener(on_change)
        return edges

    def press(self, number: int, seconds: float = 0.07) -> None:
        """Short a pin to ground, let go, and wait as long again."""
        for level in (False, True):
            self.mcu.gpio[number].set_input_value(level)
            self.run(seconds)

    def files(self) -> dict[str, bytes]:
        """What MicroPython's file system holds now."""
        context = UserContext(buffer=bytearray(self._storage))
        storage = LittleFS(context=context, mount=False, **self._geometry)
        storage.mount()
        found = {}
        for folder, _, names in storage.walk("/"):
            for path in (PurePosixPath(folder, name) for name in names):
                with storage.open(str(path), "rb") as file:
                    found[str(path).lstrip("/")] = file.read()
        return found

    def _store(self, files: Mapping[str, bytes]) -> None:
        context = UserContext(buffsize=len(self._storage))
        storage = LittleFS(context=context, **_SHORT_LISTS, **self._geometry)
        for path, content in files.items():
            if folder := path.rpartition("/")[0]:
                storage.makedirs(folder, exist_ok=True)
            with storage.open(path, "wb") as file:
                file.write(content)
        storage.unmount()
        self._storage[:] = context.buffer
