"""An open recording: the chosen channels of a file, whatever its format."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from biohush_host.recordings.capture import MV, Capture, Mark
from biohush_host.recordings.source import GAPS_REMEDY, Q15_ONE, Q15_UNIT, Source, Values


class Recording:
    """Evenly spaced, finite samples in the file's own units.

    `full_scale` says that ±1 is the ADC's full scale, as in an audio file. `capture` is set for a
    recording made by `biohush monitor`. `notes` lists what was assumed or left out in reading.
    """

    def __init__(self, source: Source, picked: Sequence[int], capture: Capture | None) -> None:
        self._source = source
        self._stream = source.stream(picked)
        self.path = source.path
        self.rate_hz = self._stream.rate_hz
        self.names = [source.channels[place].name for place in picked]
        self.aliases = [source.channels[place].aliases for place in picked]
        self.units = [source.channels[place].unit for place in picked]
        self.full_scale = source.full_scale
        self.capture = capture
        self.notes = source.notes
        self.frames = self._stream.frames
        if source.hints.gaps:
            self._count_missing()
        if not self.frames:
            raise source.error("it holds no samples: record or export it again")

    @property
    def board_scale(self) -> float | None:
        """The Q15 counts in one unit, if these are samples as a board has them."""
        if self.full_scale:
            return float(Q15_ONE)
        if self.capture and self.capture.in_mv and self.units[0] == MV:
            return float(self.capture.counts_per_mv)
        return 1.0 if self.units[0] == Q15_UNIT else None

    def chunks(self) -> Iterator[Values]:
        """The samples from the top, shaped [frames, channels], a bounded number at a time."""
        mend = {None: self._refuse_gaps, "fill": self._fill_gaps, "join": self._join_gaps}
        return (chunk for chunk in mend[self._source.hints.gaps]() if len(chunk))

    def read(self) -> Values:
        """All the samples at once, for a recording that fits in memory."""
        return np.concatenate(list(self.chunks()))

    def marks(self) -> Iterator[Mark]:
        """The file's annotations, or the rows of the events file beside it."""
        return self._source.marks()

    def _count_missing(self) -> None:
        whole = sum(len(chunk) for chunk in self._join_gaps())
        missing = f"{self.frames - whole} missing sample(s), "
        missing += f"{(self.frames - whole) / self.rate_hz:g} s in all"
        if whole < self.frames and self._source.hints.gaps == "fill":
            self.notes.append(f"held the last value across {missing}")
        elif whole < self.frames:
            self.notes.append(f"closed up {missing}, so what follows them comes earlier")
            self.frames = whole

    def _refuse_gaps(self) -> Iterator[Values]:
        done = 0
        for chunk in self._stream.chunks():
            if not np.isfinite(chunk).all():
                frame, channel = np.argwhere(~np.isfinite(chunk))[0]
                raise self._source.error(
                    f"{self.names[channel]} has a gap or a missing value at "
                    f"{(done + frame) / self.rate_hz:.3f} s: {GAPS_REMEDY}"
                )
            done += len(chunk)
            yield chunk

    def _join_gaps(self) -> Iterator[Values]:
        for chunk in self._stream.chunks():
            yield chunk[np.isfinite(chunk).all(axis=1)]

    def _fill_gaps(self) -> Iterator[Values]:
        held = next((chunk[0] for chunk in self._join_gaps() if len(chunk)), None)
        if held is None:
            raise self._source.error("every row lacks a value: pick other --channels")
        for chunk in self._stream.chunks():
            rows = np.vstack([held, chunk])
            places = np.where(np.isfinite(rows), np.arange(len(rows))[:, np.newaxis], 0)
            rows = np.take_along_axis(rows, np.maximum.accumulate(places), axis=0)
            held = rows[-1]
            yield rows[1:]
