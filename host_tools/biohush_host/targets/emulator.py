"""Stock MicroPython on an emulated Pico: in at the ADC pins, out at the PWM pin."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from biohush_host.errors import BoardError
from biohush_host.job import Event, Job, Samples
from biohush_host.link import EventList, Health, SampleBlock
from biohush_host.targets.base import Result, Target
from biohush_host.targets.emulated.pico import CLOCK_HZ
from biohush_host.targets.emulated.rig import Signal
from biohush_host.targets.emulated.session import Session
from biohush_host.toolchain import images

_STEP_S = 0.05


class _Player:
    """Hands the ADC the input a sample at a time, then holds its last value."""

    def __init__(self, pieces: Iterator[Samples], channels: int) -> None:
        self.samples = 0
        self.finished = False
        self._pieces = pieces
        self._rows: deque[Sequence[int]] = deque()
        self._row: Sequence[int] = [0] * channels

    def __call__(self, _: int) -> Sequence[int]:
        if not self._rows and not self.finished:
            self._rows.extend(next(self._pieces, np.empty((0, 0), np.int64)).tolist())
            self.samples += len(self._rows)
            self.finished = not self._rows
        if self._rows:
            self._row = self._rows.popleft()
        return self._row


class EmulatorTarget(Target):
    """A target that runs the firmware on the emulated Pico.

    Samples, events and counters come over the board's link, and the PWM must play the same.

    The pin alone would not do: at an audio rate it has fewer levels than the samples.
    """

    def __init__(self, image: Path | None = None) -> None:
        self.image = image or images.require_pico()
        self.description = f"emulator ({self.image.name}, ADC pin to PWM pin)"

    def boot(self, job: Job, signal: Signal) -> Session:
        return Session(job, signal, self.image)

    def process(self, job: Job, pieces: Iterator[Samples]) -> Iterator[Result]:
        player = _Player(pieces, len(job.shape.inputs))
        session = self.boot(job, player)
        pico, rig = session.pico, session.rig
        since_s, since_cycles = pico.time_s, pico.busy_cycles
        delay = session.command("hello")["delay"]
        session.run_until(lambda: len(rig.played) >= delay, 1, "its first output")
        del rig.played[:delay]
        done, health = 0, {"delay": delay}
        streamed: list[int] = []

        def caught_up(count: int) -> bool:
            _note(session, streamed, events, health)
            return min(len(rig.played), len(streamed)) >= count

        while not player.finished or done < player.samples:
            events: list[Event] = []
            wanted = min(int(_STEP_S * job.shape.rate_hz) + 1, player.samples - done + 1)
            session.run_until(partial(caught_up, wanted), 1, "playing")
            output = np.array(streamed, np.int64)[: min(len(rig.played), player.samples - done)]
            if not np.array_equal(rig.played[: len(output)], rig.at_pin(output)):
                raise BoardError(f"the emulated Pico played other samples than it sent: {health}")
            del streamed[: len(output)], rig.played[: len(output)], rig.played_at_s[:]
            done += len(output)
            health["load_percent"] = round(
                100 * (pico.busy_cycles - since_cycles) / ((pico.time_s - since_s) * CLOCK_HZ), 1
            )
            yield Result(output, [e for e in events if e.sample < player.samples], dict(health))


def _note(
    session: Session, output: list[int], events: list[Event], health: dict[str, float]
) -> None:
    """Move what the board has said into `output`, `events` and `health`."""
    for message in session.messages:
        if isinstance(message, EventList):
            events += message.named(session.job)
        elif isinstance(message, Health):
            health.update(message.counters)
        elif isinstance(message, SampleBlock):
            health["streamed"] = health.get("streamed", 0) + message.span
            output += message.data[:, -1].tolist()
    session.messages.clear()
    if health.get("lost") or health.get("late") or session.decoder.missing:
        raise BoardError(f"the emulated Pico did not keep up: {health}")
