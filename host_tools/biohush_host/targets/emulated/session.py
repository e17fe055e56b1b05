"""An app flashed to an emulated Pico, wired to a signal, with the desktop on its USB port."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from biohush_host.errors import BoardError, InputError
from biohush_host.job import Job, Samples
from biohush_host.link import Decoder, Message, Reply, TextLine
from biohush_host.link.messages import encode_command
from biohush_host.targets.emulated.conditions import IDEAL, Conditions
from biohush_host.targets.emulated.pico import CLOCK_HZ, Pico
from biohush_host.targets.emulated.rig import Rig, Signal
from biohush_host.toolchain import images
from biohush_host.toolchain.boards import Board, load_board
from biohush_host.toolchain.build import build
from biohush_host.toolchain.wifi import Wifi

_BOOT_LIMIT_S = 10


def looped(samples: Samples) -> Signal:
    """A signal that repeats Q15 `samples`, shaped [samples] or [samples, channels]."""
    rows: list[list[int]] = np.reshape(samples, (len(samples), -1)).tolist()
    return lambda n: rows[n % len(rows)]


def stock_image(board: Board) -> Path:
    """The MicroPython that the emulator runs for a board: the Pico W's own, or else the Pico's."""
    if not board.image.startswith("RPI_PICO_W-"):
        return images.require_pico()
    if path := images.find(board.image):
        return path
    raise InputError(f"no {board.image} in {images.folder()}: run `biohush images` to download it")


class Session:
    """An app running on an emulated Pico.

    Once made, the board has booted and taken its first sample. Unlike a flashed board's, its
    trigger starts as the job's `armed` says.

    `messages` gains whatever the board says during `run`. With `streaming` it sends frames from
    the start. `extra_files` go on the board too. With `wifi` the board is a Pico W, on `pico.lan`.
    """

    pico_class = Pico
    rig_class = Rig

    def __init__(
        self,
        job: Job,
        signal: Signal,
        image: Path | None = None,
        board: Board | None = None,
        streaming: bool = True,
        extra_files: Mapping[str, bytes] | None = None,
        pwm_edges: bool = False,
        conditions: Conditions = IDEAL,
        wifi: Wifi | None = None,
    ) -> None:
        if streaming:
            job = replace(job, settings=job.settings | {"link": "frames"})
        board = board or load_board("pico-w" if wifi else "pico")
        files = {**build(board, job, start_armed=True, wifi=wifi), **(extra_files or {})}
        self.job = job
        self.wiring = board.wiring(job)
        self.pico = self.pico_class(image or stock_image(board), files, pwm_edges, conditions)
        self.rig = self.rig_class(self.pico, self.wiring, job.shape.rate_hz, signal)
        self.trigger_edges = (
            self.pico.watch_pin(self.wiring["trigger"]) if "trigger" in self.wiring else []
        )
        self.decoder = Decoder()
        self.messages: list[Message] = []
        self._number = 0
        self.run_until(lambda: self.rig.sampled, _BOOT_LIMIT_S, "its first sample")

    def run(self, seconds: float) -> float:
        """Let emulated time pass, and return the CPU's load over it, in percent."""
        cycles = self.pico.busy_cycles
        self.pico.run(seconds)
        self.messages += self.decoder.feed(self.pico.usb.read())
        return 100 * (self.pico.busy_cycles - cycles) / (seconds * CLOCK_HZ)

    def run_until(self, done: Callable[[], object], limit_s: float, what: str) -> None:
        """Raise BoardError, with any traceback, if the firmware stops or `limit_s` passes."""
        end = self.pico.time_s + limit_s
        while not done():
            seen = len(self.messages)
            self.run(0.002)
            crashed = any(_is_traceback(message) for message in self.messages[seen:])
            if crashed or self.pico.time_s > end:
                self.run(0.05)
                said = " ".join(line.text.strip() for line in self.of_kind(TextLine)[-12:])
                raise BoardError(f"the emulated Pico never got to {what}: {said or 'no reason'}")

    def command(self, verb: str, *arguments: str) -> dict[str, Any]:
        """Send a command and run until its reply."""
        self._number += 1
        self.pico.usb.write(encode_command(self._number, verb, *arguments))

        def replies() -> list[dict[str, Any]]:
            return [r.content for r in self.of_kind(Reply) if r.content["id"] == self._number]

        self.run_until(replies, 2, f"answering {verb}")
        return replies()[0]

    def of_kind(self, kind: type[Any]) -> list[Any]:
        return [message for message in self.messages if isinstance(message, kind)]


def _is_traceback(message: Message) -> bool:
    return isinstance(message, TextLine) and "Traceback" in message.text
