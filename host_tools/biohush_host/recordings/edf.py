"""EDF, EDF+ and BDF."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from biohush_host.errors import InputError
from biohush_host.recordings import edf_format as edf
from biohush_host.recordings.capture import Mark
from biohush_host.recordings.columns.roles import is_auxiliary
from biohush_host.recordings.gaps import TimeGaps
from biohush_host.recordings.source import (
    CHUNK_FRAMES,
    Channel,
    Hints,
    NotARecording,
    Source,
    Stream,
    Values,
    missing_frames,
)

_BATCH_BYTES = 1 << 18
_MAX_RECORD_BYTES = 1 << 26
_RECORDS_THAT_MAY_END = 2
_LARGEST_VALUE = 1e100  # so that no sample can overflow

Bytes = NDArray[np.uint8]


@dataclass(frozen=True)
class _Signal:
    """One channel's place in a data record, and its scaling."""

    place: slice  # of its bytes in a record
    samples: int  # in a record
    gain: float
    offset: float


class EdfSource(Source):
    """A reader of an EDF, EDF+ or BDF file."""

    def __init__(self, path: Path, hints: Hints) -> None:
        super().__init__(path, hints)
        self._signals: list[_Signal] = []
        self._annotations: list[slice] = []
        try:
            self._read_header()
        except (ValueError, ZeroDivisionError):
            raise self._damaged() from None
        if not self.channels:
            raise NotARecording(f"{path}: it holds only annotations: give the recording itself")

    def stream(self, picked: Sequence[int]) -> Stream:
        signals = [self._signals[place] for place in picked]
        rate_hz = self.stated_rate([round(it.samples / self._duration_s, 6) for it in signals])
        gaps = self._gaps(rate_hz) if self._discontinuous else {}
        frames = self._records * signals[0].samples + sum(gaps.values())
        for mark in self._marks(max(0, self._records - _RECORDS_THAT_MAY_END)):
            if mark.name == edf.END_OF_SAMPLES and not gaps:
                frames = min(frames, max(0, round(mark.time_s * rate_hz)))
        return Stream(rate_hz, frames, lambda: _first(frames, self._read(signals, gaps)))

    def marks(self) -> Iterator[Mark]:
        """The annotations, with `name: value` taken apart."""
        return (mark for mark in self._marks(0) if mark.name != edf.END_OF_SAMPLES)

    def _damaged(self) -> InputError:
        return self.error("its EDF header is damaged or cut short: export it again")

    def _read_header(self) -> None:
        with self.path.open("rb") as file:
            part = file.read(edf.PART_BYTES)
            (fields,) = _fields(part, edf.FILE_FIELDS, 1)
            count = int(fields["signals"])
            self.check_channel_count(count - 1)
            signals = _fields(file.read(max(0, count) * edf.PART_BYTES), edf.SIGNAL_FIELDS, count)
        self._sample_bytes = 3 if part.startswith(edf.BDF_MAGIC) else 2
        self._header_bytes = (count + 1) * edf.PART_BYTES
        self._duration_s = _number(fields["duration_s"])
        self._discontinuous = fields["reserved"][3:5] == "+D"
        self._record_bytes = 0
        for signal in signals:
            self._add_signal(signal)
        if not 0 < self._record_bytes <= _MAX_RECORD_BYTES or (
            self.channels and self._duration_s <= 0
        ):
            raise self._damaged()
        present = (self.path.stat().st_size - self._header_bytes) // self._record_bytes
        stated = int(fields["records"])
        self._records = min(stated, present) if stated > 0 else present
        if present < stated:
            self.notes.append(f"it is cut short: read {present} of its {stated} data records")

    def _add_signal(self, fields: dict[str, str]) -> None:
        samples = int(fields["samples"])
        if samples <= 0:
            raise self._damaged()
        place = slice(self._record_bytes, self._record_bytes + samples * self._sample_bytes)
        self._record_bytes = place.stop
        if fields["label"] in edf.ANNOTATION_LABELS:
            self._annotations.append(place)
            return
        low, high = _number(fields["physical_min"]), _number(fields["physical_max"])
        bottom, top = _number(fields["digital_min"]), _number(fields["digital_max"])
        gain = (high - low) / (top - bottom)
        if not max(abs(gain), abs(low), abs(bottom)) < _LARGEST_VALUE:
            raise self._damaged()
        self._signals.append(_Signal(place, samples, gain, low - gain * bottom))
        name = fields["label"] or f"ch{len(self._signals)}"
        alias = name.rpartition(" ")[2]  # EDF+ labels are a type and a place: "EEG Fpz-Cz"
        self.channels.append(Channel(name, fields["unit"], not is_auxiliary(name), (alias,)))

    def _batches(self, start: int, stop: int) -> Iterator[Bytes]:
        """Records `start` to `stop`, some at a time, shaped [records, bytes]."""
        size = max(1, _BATCH_BYTES // self._record_bytes)
        with self.path.open("rb") as file:
            file.seek(self._header_bytes + start * self._record_bytes)
            for first in range(start, stop, size):
                data = file.read(min(size, stop - first) * self._record_bytes)
                yield np.frombuffer(data, np.uint8).reshape(-1, self._record_bytes)

    def _read(self, signals: list[_Signal], gaps: dict[int, int]) -> Iterator[Values]:
        start = 0
        for stop in [*gaps, self._records]:
            for records in self._batches(start, stop):
                table = np.column_stack([self._physical(records, signal) for signal in signals])
                yield from np.split(table, range(CHUNK_FRAMES, len(table), CHUNK_FRAMES))
            yield from missing_frames(gaps.get(stop, 0), len(signals))
            start = stop

    def _physical(self, records: Bytes, signal: _Signal) -> Values:
        data = records[:, signal.place].reshape(-1, self._sample_bytes)
        words = np.zeros((len(data), 4), np.uint8)
        words[:, -self._sample_bytes :] = data  # at the top, so that the shift extends the sign
        digital = words.view("<i4")[:, 0] >> 8 * (4 - self._sample_bytes)
        return digital.astype(np.float64) * signal.gain + signal.offset

    def _annotation_lists(self, start: int) -> Iterator[list[tuple[float, list[bytes]]]]:
        """For each record, its (onset, texts). The first onset is the record's own time."""
        for records in self._batches(start, self._records) if self._annotations else ():
            for record in records:
                data = edf.LIST_END.join(record[place].tobytes() for place in self._annotations)
                entries = [entry.split(edf.TEXT_END) for entry in data.split(edf.LIST_END) if entry]
                try:
                    yield [(_onset(timing), texts) for timing, *texts in entries]
                except ValueError:
                    yield []

    def _marks(self, start: int) -> Iterator[Mark]:
        for entries in self._annotation_lists(start):
            for onset, texts in entries:
                for text in filter(None, texts):
                    name, _, value = text.decode(errors="replace").partition(": ")
                    yield Mark(onset, name, value)

    def _gaps(self, rate_hz: float) -> dict[int, int]:
        """Samples missing before each record of an EDF+D file that has any to put back."""
        gaps, due, found = {}, None, TimeGaps(self, rate_hz)
        for record, entries in enumerate(self._annotation_lists(0)):
            if not entries:
                raise self.error(f"data record {record + 1} has no time: export it again")
            onset = entries[0][0]
            lost = 0.0 if due is None else float(np.rint((onset - due) * rate_hz))
            if lost:
                found.add(lost, f"at {due:g} s")
                gaps[record] = lost
            due = onset + self._duration_s
        filled = found.settle(self._records * self._duration_s)
        return {record: int(lost) for record, lost in gaps.items()} if filled else {}


def _fields(data: bytes, widths: dict[str, int], count: int) -> list[dict[str, str]]:
    if len(data) < count * edf.PART_BYTES:
        raise ValueError("short header")
    items: list[dict[str, str]] = [{} for _ in range(count)]
    position = 0
    for name, width in widths.items():
        for item in items:
            item[name] = data[position : position + width].decode("latin-1").strip(" \0")
            position += width
    return items


def _number(text: str) -> float:
    value = float(text.replace(",", "."))
    if not math.isfinite(value):
        raise ValueError(text)
    return value


def _onset(timing: bytes) -> float:
    return _number(timing.partition(edf.DURATION)[0].decode("latin-1"))


def _first(frames: int, chunks: Iterator[Values]) -> Iterator[Values]:
    for chunk in chunks:
        yield chunk[:frames]
        frames -= min(frames, len(chunk))
