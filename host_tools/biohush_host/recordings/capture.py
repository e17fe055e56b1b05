"""What `biohush monitor` records besides the samples, as marks in time.

EDF+ holds the marks as annotations; WAV and CSV have them in an events file alongside.
"""

from __future__ import annotations

import csv
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from biohush_host.errors import InputError
from biohush_host.job import LOST, Change
from biohush_host.recordings.write.cells import unescaped

FORMAT = 1
OUTPUT = "output"
MV = "mV"
_MOST_COUNTS_PER_MV = 40_000  # above this, EDF's eight characters could not give each count back
MARKS_SUFFIX = ".events.csv"

# The marks that open a capture.
CAPTURE = "biohush_capture"
FIRMWARE = "firmware"
APP = "app"
INPUT = "input"
SETTING = "setting"
START = "start"
RATE = "rate_hz"
STEP = "step"
FRONT_END = "front_end"
COUNTS_PER_MV = "counts_per_mv"
# The marks that may follow, among the app's own events.
CHANGE = "change"
DROPPED = "dropped"
RESET = "reset"
OUTPUT_ONLY = "output_only"  # 1 where the link began to leave the inputs out, and 0 where it ended
NOTE = "note"  # a marker that the user put on the page, with their words

_OWN_MARKS = (
    CAPTURE,
    FIRMWARE,
    APP,
    INPUT,
    SETTING,
    START,
    RATE,
    STEP,
    FRONT_END,
    COUNTS_PER_MV,
    CHANGE,
    LOST,
    DROPPED,
    RESET,
    OUTPUT_ONLY,
    NOTE,
)
_UNMARKED_FIRMWARE = "1.0.0"  # the only release that did not note its version
_FROM_RESTART = "restart"
_FROM_RUNNING = "running"


class Mark(NamedTuple):
    """An event or other note, at a time in a recording."""

    time_s: float
    name: str
    value: str = ""

    def text(self) -> str:
        return f"{self.name}: {self.value}" if self.value else self.name

    @property
    def is_event(self) -> bool:
        """Whether the app said this, where other marks describe the recording."""
        return self.name not in _OWN_MARKS


class Gap(NamedTuple):
    """A gap in a recording: `length` samples from `sample` on are only placeholders."""

    sample: int
    length: int


@dataclass
class Capture:
    """How a recording was made. Times are samples from the start of the file.

    `lost` gaps happened on the board, so its app skipped them. `dropped` gaps happened on the
    link: the app saw samples that the file lacks. `resets` are where the app started afresh.
    `step` is above 1 where the board sent only every so-manyth sample. `firmware` is the
    version that the board ran. `counts_per_mv` is its front end's gain, or 0 if that is not known.

    In the `output_only` stretches the inputs are only placeholders. One that lasts to the end has
    no `stop`. If the board was asked for its output alone, there are no `inputs` at all.
    """

    app: str
    settings: dict[str, str]
    inputs: list[str]
    rate_hz: float
    from_restart: bool
    step: int = 1
    output: str = OUTPUT
    changes: list[Change] = field(default_factory=list)
    lost: list[Gap] = field(default_factory=list)
    dropped: list[Gap] = field(default_factory=list)
    resets: list[int] = field(default_factory=list)
    firmware: str = _UNMARKED_FIRMWARE
    front_end: str = ""
    counts_per_mv: int = 0
    output_only: list[slice] = field(default_factory=list)

    @property
    def names(self) -> list[str]:
        return [*self.inputs, self.output]

    @property
    def in_mv(self) -> bool:
        """Whether the samples are given in mV, in the formats that have units."""
        return 0 < self.counts_per_mv <= _MOST_COUNTS_PER_MV

    def lacks_inputs(self) -> str:
        """Where it holds the output without the inputs, in words; or nothing."""
        if not self.inputs:
            return "it holds only the board's output, as the link had no room for the inputs"
        if not self.output_only:
            return ""
        first, *others = self.output_only
        end = "its end" if first.stop is None else f"{first.stop / self.rate_hz:g} s"
        more = f", and {len(others)} more time(s)," if others else ""
        return (
            f"from {first.start / self.rate_hz:g} s to {end}{more} a poor link carried only the "
            "board's output, and zeros stand for the inputs"
        )

    def opening_marks(self) -> Iterator[Mark]:
        yield Mark(0, CAPTURE, str(FORMAT))
        yield Mark(0, FIRMWARE, self.firmware)
        yield Mark(0, APP, self.app)
        yield from (Mark(0, INPUT, name) for name in self.inputs)
        yield from (Mark(0, SETTING, f"{name}={text}") for name, text in self.settings.items())
        yield Mark(0, START, _FROM_RESTART if self.from_restart else _FROM_RUNNING)
        yield Mark(0, RATE, f"{self.rate_hz:.10g}")
        yield Mark(0, STEP, str(self.step))
        if self.front_end:
            yield Mark(0, FRONT_END, self.front_end)
        if self.counts_per_mv:
            yield Mark(0, COUNTS_PER_MV, str(self.counts_per_mv))

    def _note(self, time_s: float, name: str, value: str) -> None:
        sample = round(time_s * self.rate_hz)
        key, has_text, text = value.partition("=")
        if name == APP:
            self.app = value
        elif name == FIRMWARE:
            self.firmware = value
        elif name == INPUT:
            self.inputs.append(value)
        elif name == SETTING:
            self.settings[key] = text
        elif name == START:
            self.from_restart = value == _FROM_RESTART
        elif name == RATE:
            self.rate_hz = float(value)
        elif name == STEP:
            self.step = int(value)
        elif name == FRONT_END:
            self.front_end = value
        elif name == COUNTS_PER_MV:
            self.counts_per_mv = int(value)
        elif name == CHANGE:
            self.changes.append(Change(sample, key, text if has_text else None))
        elif name in (LOST, DROPPED):
            (self.lost if name == LOST else self.dropped).append(Gap(sample, int(value)))
        elif name == RESET:
            self.resets.append(sample)
        elif name == OUTPUT_ONLY and int(value):
            self.output_only.append(slice(sample, None))
        elif name == OUTPUT_ONLY and self.output_only:
            start = self.output_only.pop().start
            self.output_only += [slice(start, sample)] if sample > start else []


def marks_path(recording: Path) -> Path:
    return recording.with_name(recording.name + MARKS_SUFFIX)


def read_marks(path: Path) -> Iterator[Mark]:
    """The rows of an events file, but for its header and a last row that was cut short."""
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        try:
            for row in csv.reader(line for line in file if line.endswith("\n")):
                if len(row) == len(Mark._fields) and row[0].replace(".", "", 1).isdecimal():
                    yield Mark(float(row[0]), unescaped(row[1]), unescaped(row[2]))
        except csv.Error:
            raise InputError(f"{path}: it is not an events file: move it away") from None


def read_capture(path: Path, marks: Iterable[Mark]) -> Capture | None:
    """The capture that `marks` describe, or None if they are not the monitor's."""
    remaining = iter(marks)
    first = next(remaining, None)
    if first is None or first.name != CAPTURE:
        return None
    if first.value != str(FORMAT):
        raise InputError(
            f"{path}: recorded in format {first.value!r}, but this biohush reads format "
            f"{FORMAT}: upgrade biohush"
        )
    capture = Capture("", {}, [], 0, from_restart=False)
    for mark in remaining:
        try:
            capture._note(*mark)
        except (ValueError, OverflowError):
            raise InputError(
                f"{path}: its {mark.name!r} mark at {mark.time_s:g} s is damaged: restore it"
            ) from None
    return capture
