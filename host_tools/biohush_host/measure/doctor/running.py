"""Listening to a running app, and the checks of its health. Nothing here disturbs it."""

from __future__ import annotations

import time
from dataclasses import dataclass

import numpy as np

from biohush import __version__
from biohush_host.apps.checks import Check, Expected, failure, verdict
from biohush_host.errors import BoardError, remedy
from biohush_host.link import BoardInfo, Connection, Health, SampleBlock, TextLine
from biohush_host.measure.doctor.clock import Timing, measured_rate

_MOST_LOAD_PERCENT = 90
_LEAST_HEAP_BYTES = 10_000  # room for commands, which are all that allocates
_COMPUTER_TOLERANCE = 0.02  # a port is read every 20 ms
_LEAST_TIMED_S = 3


@dataclass(frozen=True)
class Stream:
    """A few seconds of a board's frames. `arrivals_s` has the computer's time for each block."""

    info: BoardInfo
    blocks: list[SampleBlock]
    arrivals_s: list[float]
    health: list[dict[str, int]]
    missing_frames: int

    def rise(self, counter: str) -> int:
        return self.health[-1][counter] - self.health[0][counter]

    @property
    def load_percent(self) -> float:
        return float(np.mean([report["load_permille"] for report in self.health[1:]]) / 10)

    def timings(self) -> list[Timing]:
        """The rate by the computer's clock, if the stream is long enough to tell."""
        ends = [block.sample + block.span for block in self.blocks]
        if ends[-1] - self.blocks[0].sample < _LEAST_TIMED_S * self.info.rate_hz:
            return []
        rate_hz = measured_rate(ends, self.arrivals_s, self.info.rate_hz)
        return [Timing(rate_hz, "the computer's clock", _COMPUTER_TOLERANCE)]


def listen(connection: Connection, info: BoardInfo, seconds: float) -> Stream:
    """Begin at a health report, so that what our own commands cost is left out."""
    asked_at = connection.command("stream", "frames").sample
    blocks: list[SampleBlock] = []
    arrivals_s: list[float] = []
    health: list[Health] = []
    said, missing, heard_at = "", 0, time.monotonic()
    while not (blocks and health[-1].sample - health[0].sample >= seconds * info.rate_hz):
        messages, now = connection.read(), time.monotonic()
        for message in messages:
            if isinstance(message, TextLine):
                said = f", saying {message.text.strip()}" if "Error" in message.text else said
            elif isinstance(message, Health) and message.sample > asked_at:
                missing = missing if health else connection.decoder.missing
                health.append(message)
                heard_at = now
            elif isinstance(message, SampleBlock) and health:
                blocks.append(message)
                arrivals_s.append(now)
        if said or now - heard_at > connection.reply_s:
            advice = remedy(said, "check the cable, and reset the board")
            raise BoardError(f"the app stopped{said}: {advice}")
    counters = [report.counters for report in health]
    return Stream(info, blocks, arrivals_s, counters, connection.decoder.missing - missing)


def app_check(info: BoardInfo, warning: str) -> Check:
    """`warning` is the board's, about its saved settings or its radio."""
    measured = f"{info.app} is running, on firmware {info.version}"
    if warning.startswith("note:"):
        measured += f" ({warning})"
    elif "Wi-Fi" in warning:  # it has its own remedy
        return Check("app", False, f"{measured}. {warning.strip()}.")
    elif warning:
        return failure("app", f"{measured}, {warning}", "Save the settings again in the monitor")
    remedy = f"These tools are {__version__}, so run `biohush flash` again"
    return verdict("app", measured, info.version == __version__, remedy)


def health_checks(stream: Stream, expected: Expected) -> list[Check]:
    load = stream.load_percent
    heap = min(report["heap_free"] for report in stream.health)
    room = heap + stream.info.heap_to_grow
    lost, late, totals = stream.rise("lost"), stream.rise("late"), stream.health[-1]
    dropped = stream.rise("dropped")
    lighten = "Flash with a lower `oversample` or rate, and remove any other program from the board"
    shrink = "Remove any boot.py, or use fewer channels or a smaller model"
    return [
        verdict("heap", f"{heap // 1000} kB free", room >= _LEAST_HEAP_BYTES, shrink),
        verdict("load", f"the CPU is {load:.0f}% busy", load <= _MOST_LOAD_PERCENT, lighten),
        verdict(
            "lost samples",
            f"{lost} samples lost and {late} blocks late; "
            f"{totals['lost']} and {totals['late']} since the app started",
            not lost and not (late and expected.audio),
            f"The board does not keep up. {lighten}",
        ),
        verdict(
            "link",
            f"{len(stream.blocks)} frames of samples; {stream.missing_frames} frames missing, "
            f"{dropped} dropped by the board",
            not stream.missing_frames and not dropped,
            "The computer reads too slowly, so close other programs"
            if dropped
            else "Data are damaged on the way, so try another cable, without a hub",
        ),
    ]
