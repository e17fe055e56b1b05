"""An emulated Pico that runs stock CircuitPython."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fatfs import RamDisk, create_extended_partition

from biohush_host.errors import InputError
from biohush_host.job import Job
from biohush_host.targets.emulated.conditions import IDEAL, Conditions
from biohush_host.targets.emulated.pico import Pico
from biohush_host.targets.emulated.rig import Rig, Signal
from biohush_host.targets.emulated.session import Session
from biohush_host.toolchain import images
from biohush_host.toolchain.boards import Board, load_board
from biohush_host.toolchain.circuitpython.jobs import adapt

_DRIVE = slice(0x100000, 0x200000)

_USB_MAIN_CTRL = 0x50110040
_GLIMPSE_S = 0.0002
_LEAP_NS = 10e6


def require_image() -> Path:
    name = images.PICO_CIRCUITPYTHON.name
    if path := images.find(name):
        return path
    raise InputError(f"no {name} in {images.folder()}: run `biohush images` to download it")


class CircuitPythonPico(Pico):
    """An emulated Pico with CircuitPython, and `files` on its CIRCUITPY drive.

    Before it starts USB, CircuitPython polls the clock for over a second in case someone wants
    safe mode. Emulating that takes most of a minute, so until then the clock leaps ahead.
    """

    def __init__(
        self,
        image: Path,
        files: Mapping[str, bytes] | None = None,
        pwm_edges: bool = False,
        conditions: Conditions = IDEAL,
    ) -> None:
        super().__init__(image, files, pwm_edges, conditions)
        self._hurry()

    def reset(self, by_watchdog: bool = False) -> None:
        super().reset(by_watchdog)
        if not by_watchdog:  # which calls this from inside `run`
            self._hurry()

    def _hurry(self) -> None:
        end_s = self.time_s + 10
        while not self.mcu.read_uint32(_USB_MAIN_CTRL) and self.time_s < end_s:
            self.run(_GLIMPSE_S)
            self.mcu.clock.tick(_LEAP_NS)

    def _store(self, files: Mapping[str, bytes]) -> None:
        storage = bytearray(_DRIVE.stop - _DRIVE.start)
        drive = create_extended_partition(RamDisk(storage))
        drive.mkfs()
        drive.mount()
        for path, content in files.items():
            drive.makedirs("/" + path.rpartition("/")[0], exist_ok=True)
            drive.write_file("/" + path, content)
        drive.unmount()
        memoryview(self.mcu.flash)[_DRIVE] = storage


class SteppedRig(Rig):
    """A rig for an output that repeats each level.

    `audiopwmio` cannot play slowly, so it gets each level several times. This notes one.
    """

    def __init__(self, pico: Pico, wiring: Mapping[str, Any], rate_hz: int, signal: Signal) -> None:
        self._repeat = wiring["repeat"]
        super().__init__(pico, wiring, rate_hz, signal)

    def _probe_pwm(self, pin: int) -> None:
        slice_ = self._pico.mcu.pwm.channels[pin >> 1 & 7]
        unprobed = slice_.write_register
        super()._probe_pwm(pin)
        probed = slice_.write_register
        steps = 0

        def on_write(offset: int, value: int) -> None:
            nonlocal steps
            (unprobed if steps % self._repeat else probed)(offset, value)
            steps += bool(self.sampled)

        slice_.write_register = on_write


class CircuitPythonSession(Session):
    """A session on CircuitPython.

    `job` is as the board runs it, and `signal` must have that job's rate.
    """

    pico_class = CircuitPythonPico
    rig_class = SteppedRig

    def __init__(
        self,
        job: Job,
        signal: Signal,
        image: Path | None = None,
        board: Board | None = None,
        **options: Any,
    ) -> None:
        board = board or load_board("pico-circuitpython")
        super().__init__(adapt(job), signal, image or require_image(), board, **options)
