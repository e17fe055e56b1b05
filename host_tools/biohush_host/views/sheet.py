"""A whole recording, laid out on disk so that any stretch of it can be drawn or played at once."""

from __future__ import annotations

import tempfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from operator import attrgetter

import numpy as np

from biohush_host.monitor.speaker import interpolate
from biohush_host.recordings.capture import Gap, Mark
from biohush_host.recordings.source import Values
from biohush_host.views.envelope import envelope

_GROUP = 256  # samples to a pair of points in the overview
_OVERVIEW_FROM = 2000 * _GROUP
_PLAYED_PEAK = 0.5
_TIME = attrgetter("time_s")


class Sheet:
    """A recording with random access.

    `samples` is [frames, channels], mapped from a temporary file, with NaN in `gaps`.

    `marks` is read only after `chunks`, so that whatever makes the samples may add to it.
    """

    def __init__(
        self,
        names: Sequence[str],
        units: Sequence[str],
        rate_hz: float,
        chunks: Iterable[Values],
        marks: Iterable[Mark],
        gaps: Iterable[Gap] = (),
    ) -> None:
        self.names, self.units, self.rate_hz = names, units, rate_hz
        with tempfile.TemporaryFile() as file:
            for chunk in chunks:
                file.write(chunk.astype(np.float32).tobytes())
            file.flush()
            self.samples = np.memmap(file, np.float32).reshape(-1, len(names))
        self.seconds = len(self.samples) / rate_hz
        self.marks = sorted(marks, key=_TIME)
        self._middles = self.samples.mean(axis=0, dtype=float)
        peaks = np.abs(envelope(self.samples, _GROUP) - self._middles).max(axis=0)
        # Channels in one unit share a gain, so that they can be compared by ear.
        self._gains = [_PLAYED_PEAK / (peaks[np.equal(units, it)].max() or 1) for it in units]
        for gap in gaps:
            self.samples[gap.sample : gap.sample + gap.length] = np.nan
        self._overview = envelope(self.samples, _GROUP)

    def traces(self, start: int, stop: int) -> tuple[Values, np.ndarray]:
        """Times and [points, channels] values that draw the samples from `start` to `stop`."""
        if stop - start > _OVERVIEW_FROM:
            points = envelope(self._overview[start // _GROUP * 2 : stop // _GROUP * 2])
        else:
            points = envelope(self.samples[start:stop])
        return np.linspace(start, stop, len(points), endpoint=False) / self.rate_hz, points

    def marks_between(self, start_s: float, stop_s: float) -> list[Mark]:
        first = bisect_left(self.marks, start_s, key=_TIME)
        return self.marks[first : bisect_right(self.marks, stop_s, key=_TIME)]

    def sound(self, channel: int, times_s: Values) -> Values:
        """A channel at these rising times, without its offset and at a level to listen to."""
        positions = times_s * self.rate_hz
        start, stop = max(0, int(positions[0]) - _GROUP), int(positions[-1]) + _GROUP
        centred = self.samples[start:stop, channel] - self._middles[channel]
        return np.asarray(self._gains[channel] * interpolate(centred, positions - start))
