"""What every format's reader provides, and the limits that all of them keep."""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from biohush_host.errors import InputError
from biohush_host.recordings.capture import Mark, marks_path, read_marks

MIN_RATE_HZ = 10
MAX_RATE_HZ = 768_000
MAX_CHANNELS = 512
CHUNK_FRAMES = 16_384

Q15_ONE = 32768
Q15_UNIT = "Q15"  # marks values that are the board's own, and so need no fitting
FULL_SCALE_UNIT = "FS"
# The largest excursion is fitted to this much of the ADC's range. The rest is room for a filter's
# overshoot, and keeps a tall QRS from looking like an electrode at its rail.
MV_PER_UNIT = {"V": 1000, "mV": 1, "uV": 0.001, "µV": 0.001, "μV": 0.001}
FITTED_PEAK = 0.75
GAPS_REMEDY = "--gaps fill holds the last value across it, --gaps join closes it up"
TIME, COUNTER, MARKER = "the time", "a sample counter", "a marker or the like"
_MOST_PLACES_NAMED = 5
_HINT_WORDS = {
    "gaps": ("fill", "join"),
    "decimal": ("point", "comma"),
    "outliers": ("mend", "keep"),
}

Values = NDArray[np.float64]


class NotARecording(InputError):
    """The file holds something other than samples: labels, notes, a picture."""


@dataclass(frozen=True)
class Hints:
    """The user's answers to what a file may leave open. Each is a command-line option."""

    rate_hz: float | None = None
    gaps: Literal["fill", "join"] | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    outliers: Literal["mend", "keep"] = "mend"
    fit: bool = False  # audio is to be scaled as any other input is: the user gave --scale

    def __post_init__(self) -> None:
        for name, allowed in _HINT_WORDS.items():
            if (given := getattr(self, name)) not in (None, *allowed):
                raise InputError(
                    f"{name} cannot be {given!r}: give {' or '.join(map(repr, allowed))}"
                )
        object.__setattr__(self, "rate_hz", positive("rate_hz", self.rate_hz))


def unwrapped(value: Any) -> Any:
    """What is inside an array of one element. `loadmat` wraps numbers and fields in those."""
    while hasattr(value, "item") and (array := np.asarray(value)).size == 1:
        if array.dtype.names:
            break
        value = array.item()
    return value


def positive(name: str, value: Any) -> float | None:
    """A keyword's number, which may come as text or inside an array."""
    if value is None:
        return None
    with suppress(ValueError, TypeError):
        if 0 < (number := float(unwrapped(value))) < np.inf:
            return number
    raise InputError(f"{name} cannot be {reprlib.repr(value)}: give one number above zero")


@dataclass(frozen=True)
class Channel:
    """A channel on offer. One that is not a `signal` (a cue, a clock) is read only if asked for.

    `taken_for` is what the reader has judged such a one to be. `column` is its number in a table.
    """

    name: str
    unit: str = ""
    signal: bool = True
    aliases: tuple[str, ...] = ()
    taken_for: str = ""
    column: int | None = None


class Stream(NamedTuple):
    """Some channels of a file. `chunks` starts from the top at each call; NaN means missing."""

    rate_hz: float
    frames: int
    chunks: Callable[[], Iterator[Values]]


class Source:
    """A file whose header has been read. `notes` collects what a reader assumed or left out."""

    full_scale = False
    lacks_rate = False
    verbatim = False  # these are a board's own samples, never to be mended or scaled
    first_is_main = False  # the format's convention makes the first signal the one to use

    def __init__(self, path: Path, hints: Hints) -> None:
        self.path = path
        self.hints = hints
        self.channels: list[Channel] = []
        self.notes: list[str] = []

    def stream(self, picked: Sequence[int]) -> Stream:
        """Prepare to read the channels at these places in `channels`."""
        raise NotImplementedError

    def marks(self) -> Iterator[Mark]:
        """A format with no annotations of its own may have an events file beside it."""
        beside = marks_path(self.path)
        return read_marks(beside) if beside.is_file() else iter(())

    def error(self, message: str) -> InputError:
        return InputError(f"{self.path}: {message}")

    def check_channel_count(self, count: int) -> None:
        if count > MAX_CHANNELS:
            raise self.error(
                f"{count} channels is past the limit of {MAX_CHANNELS}: "
                "export fewer, with one row for each sample"
            )

    def check_rate(self, rate_hz: float, remedy: str = "export it at a rate within them") -> float:
        if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
            raise self.error(
                f"a rate of {rate_hz:g} Hz is outside the limits of {MIN_RATE_HZ} to "
                f"{MAX_RATE_HZ} Hz: {remedy}"
            )
        return rate_hz

    def stated_rate(self, rates_hz: Sequence[float]) -> float:
        """The one rate that the file gives the picked channels. --rate does not override it."""
        if len(set(rates_hz)) > 1:
            listed = " and ".join(f"{rate:g}" for rate in sorted(set(rates_hz)))
            raise self.error(
                f"the channels run at {listed} Hz: pick ones of the same rate with --channels"
            )
        rate_hz, given = self.check_rate(rates_hz[0]), self.hints.rate_hz
        note = f"kept its own rate of {rate_hz:g} Hz: --rate is for files that do not say"
        if given and round(given) != round(rate_hz) and note not in self.notes:
            self.notes.append(note)
        return rate_hz


class Tally:
    """Counts things for a note, and remembers where the first few were."""

    def __init__(self) -> None:
        self.count = 0
        self._places: list[str] = []

    def __bool__(self) -> bool:
        return self.count > 0

    def __str__(self) -> str:
        more = self.count - len(self._places)
        return ", ".join(self._places) + (f" and {more} more" if more else "")

    def add(self, place: str) -> None:
        self.count += 1
        if len(self._places) < _MOST_PLACES_NAMED:
            self._places.append(place)


def missing_frames(count: int, channels: int) -> Iterator[Values]:
    """Chunks that stand for `count` lost frames."""
    for start in range(0, count, CHUNK_FRAMES):
        yield np.full((min(CHUNK_FRAMES, count - start), channels), np.nan)
