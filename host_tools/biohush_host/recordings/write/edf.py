"""EDF+, either growing a record at a time or laid out once its length is known."""

from __future__ import annotations

import math
import tempfile
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction
from itertools import chain
from typing import BinaryIO

import numpy as np

from biohush_host.job import Samples
from biohush_host.recordings import edf_format as edf
from biohush_host.recordings.capture import Mark
from biohush_host.recordings.source import CHUNK_FRAMES, Q15_ONE
from biohush_host.recordings.write.encoder import Encoder, Signals

_NUMBER_CHARS = 8
_TOP = Q15_ONE - 1
_MONTHS = "JANFEBMARAPRMAYJUNJULAUGSEPOCTNOVDEC"
_UNKNOWN_START = datetime(1985, 1, 1)
_ASCII = str.maketrans({"µ": "u", "μ": "u", "°": "deg"})
_TIME_BYTES = 20  # the annotation by which each record tells its own time
_END_BYTES = 40
_LIVE_MARK_BYTES = 512
_LIVE_RECORD_S = 0.25
_MOST_RECORDS = 1_000_000


class EdfEncoder(Encoder):
    """A writer of EDF+.

    Records of `record_frames`, each with `mark_bytes` for annotations. Marks queue for room.
    A live recording, which has a `start`, stores each sample as it is, so that it can be replayed.
    """

    def __init__(
        self,
        file: BinaryIO,
        signals: Signals,
        record_frames: int,
        mark_bytes: int,
        start: datetime | None = None,
    ) -> None:
        super().__init__(file, signals)
        self._record_frames = record_frames
        self._annotation_bytes = _TIME_BYTES + mark_bytes
        self._duration_s = _duration(record_frames, signals.rate_hz)
        self._start = start
        self._verbatim = signals.scale == 1 or start is not None
        self._range = _fitting_above(Q15_ONE / signals.scale)
        self._records = 0
        self._pending = np.empty((0, len(signals.names)), "<i2")
        self._marks: deque[bytes] = deque()
        file.write(self._header())

    @classmethod
    def live(cls, file: BinaryIO, signals: Signals) -> EdfEncoder:
        """Short records, because a crash loses the one being filled."""
        most = max(1, int(signals.rate_hz * _LIVE_RECORD_S))
        frames = _record_frames(range(most, 0, -1), signals.rate_hz)
        return cls(file, signals, frames, _LIVE_MARK_BYTES + frames // 4 * 2, datetime.now())

    def write(self, samples: Samples) -> None:
        step = 1 if self._verbatim else _TOP / self._signals.scale / float(self._range)
        digital = np.rint(samples * step)
        pending = np.concatenate([self._pending, digital.astype("<i2")])
        whole = len(pending) - len(pending) % self._record_frames
        for start in range(0, whole, self._record_frames):
            self._write_record(pending[start : start + self._record_frames])
        self._pending = pending[whole:]
        self.frames += len(samples)

    def mark(self, mark: Mark) -> None:
        printable = "".join(char if char.isprintable() else " " for char in mark.text())
        entry = f"{mark.time_s:+.6f}".encode() + edf.TEXT_END + printable.encode()
        room = self._annotation_bytes - _TIME_BYTES - 2
        self._marks.append(
            entry[:room].decode(errors="ignore").encode() + edf.TEXT_END + edf.LIST_END
        )

    def sync(self) -> None:
        self._patch(0, self._header()[: edf.PART_BYTES])

    def finish(self) -> None:
        if len(self._pending) or self._marks:
            self.mark(Mark(self.frames / self._signals.rate_hz, edf.END_OF_SAMPLES))
        while self._marks:
            padding = self._record_frames - len(self._pending)
            self._write_record(np.pad(self._pending, ((0, padding), (0, 0))))
            self._pending = self._pending[:0]
        self.sync()

    def _write_record(self, samples: Samples) -> None:
        notes = f"+{self._records * self._duration_s:f}".encode() + 2 * edf.TEXT_END + edf.LIST_END
        while self._marks and len(notes) + len(self._marks[0]) <= self._annotation_bytes:
            notes += self._marks.popleft()
        self._file.write(samples.T.tobytes() + notes.ljust(self._annotation_bytes, edf.LIST_END))
        self._records += 1

    def _header(self) -> bytes:
        start, count = self._start or _UNKNOWN_START, len(self._signals.names) + 1
        month = _MONTHS[3 * start.month - 3 : 3 * start.month]
        date = f"{start.day:02}-{month}-{start.year}" if self._start else "X"
        file = {
            "version": 0,
            "patient": "X X X X",
            "recording": f"Startdate {date} X X biohush",
            "date": f"{start:%d.%m.%y}",
            "time": f"{start:%H.%M.%S}",
            "header_bytes": (count + 1) * edf.PART_BYTES,
            "reserved": "EDF+C",
            "records": self._records,
            "duration_s": f"{self._duration_s:f}",
            "signals": count,
        }
        bottom = -Q15_ONE if self._verbatim else -_TOP
        exact = [_nearest(end / self._signals.scale) for end in (bottom, _TOP)]
        lowest, highest = exact if self._verbatim else (f"-{self._range}", self._range)
        signal: dict[str, object] = {
            "unit": self._signals.unit,
            "physical_min": lowest,
            "physical_max": highest,
            "digital_min": bottom,
            "digital_max": _TOP,
            "samples": self._record_frames,
        }
        annotations: dict[str, object] = {
            "label": edf.ANNOTATION_LABELS[0],
            "physical_min": -1,
            "physical_max": 1,
            "digital_min": -Q15_ONE,
            "digital_max": _TOP,
            "samples": self._annotation_bytes // 2,
        }
        signals = [*({**signal, "label": name} for name in self._signals.names), annotations]
        return _packed([file], edf.FILE_FIELDS) + _packed(signals, edf.SIGNAL_FIELDS)


class WholeEdfEncoder(Encoder):
    """A writer of EDF+ for a signal that is written whole.

    Holds the samples back, to choose a record length that divides their number.

    Every reader then finds exactly the samples written. Where no length fits the header, the last
    record is padded and an annotation marks the true end.
    """

    def __init__(self, file: BinaryIO, signals: Signals) -> None:
        super().__init__(file, signals)
        self._held = tempfile.TemporaryFile()  # noqa: SIM115 (closed by `close`)

    def write(self, samples: Samples) -> None:
        self._held.write(samples.astype("<i2").tobytes())
        self.frames += len(samples)

    def finish(self) -> None:
        rate_hz, channels = self._signals.rate_hz, len(self._signals.names)
        lengths = range(math.ceil(rate_hz), self.frames // _MOST_RECORDS, -1)
        dividing = (length for length in lengths if self.frames % length == 0)
        frames = _record_frames(chain(dividing, lengths), rate_hz)
        encoder = EdfEncoder(
            self._file, self._signals, frames, _END_BYTES * bool(self.frames % frames)
        )
        self._held.seek(0)
        while data := self._held.read(2 * channels * CHUNK_FRAMES):
            encoder.write(np.frombuffer(data, "<i2").reshape(-1, channels).astype(np.int64))
        encoder.finish()

    def close(self) -> None:
        self._held.close()


def _duration(frames: int, rate_hz: float) -> Decimal:
    exact = frames / Fraction(rate_hz).limit_denominator(1000)
    return (Decimal(exact.numerator) / exact.denominator).normalize()


def _record_frames(lengths: Iterable[int], rate_hz: float) -> int:
    """The first length whose duration fits the header exactly; failing that, whole seconds."""
    fitting = (n for n in lengths if len(f"{_duration(n, rate_hz):f}") <= _NUMBER_CHARS)
    return next(fitting, Fraction(rate_hz).limit_denominator(1000).numerator)


def _nearest(value: float) -> str:
    """To as many decimals as a header field has room for."""
    decimals = max(0, _NUMBER_CHARS - len(f"{value:.0f}."))
    return f"{value:.0f}" if value.is_integer() else f"{value:.{decimals}f}"


def _fitting_above(value: float) -> str:
    """The least number not below `value` that fits a header field, with room for a sign."""
    for digits in range(_NUMBER_CHARS - 1, 0, -1):
        number = Context(digits, ROUND_CEILING).create_decimal(repr(value)).normalize()
        for text in (f"{number:f}", f"{number:e}"):
            if len(text) < _NUMBER_CHARS:
                return text
    raise ValueError(f"{value} does not fit an EDF header")


def _packed(items: Sequence[Mapping[str, object]], widths: dict[str, int]) -> bytes:
    fields = (
        str(item.get(name, "")).translate(_ASCII)[:width].ljust(width)
        for name, width in widths.items()
        for item in items
    )
    return "".join(char if " " <= char <= "~" else "?" for char in "".join(fields)).encode()
