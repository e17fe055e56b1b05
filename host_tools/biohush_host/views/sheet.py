"""A whole recording, laid out on disk so that any stretch of it can be drawn or played at once."""

from __future__ import annotations

import tempfile
from collections.abc import Iterable, Sequence
from operator import attrgetter

import numpy as np

from biohush_host.monitor.speaker import interpolate
from biohush_host.recordings.capture import Gap, Mark
from biohush_host.recordings.source import Values

_GROUP = 256  # samples to a pair of points in the overview
_PLAYED_PEAK = 0.5


class Sheet:
    """A recording with random access.

    `samples` is [frames, channels], mapped from a temporary file, with NaN in `gaps`. Each of
    the `blanks` is a stretch and the channels that are NaN in it.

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
        blanks: Iterable[tuple[slice, Sequence[int]]] = (),
    ) -> None:
        self.names, self.units, self.rate_hz = names, units, rate_hz
        with tempfile.TemporaryFile() as file:
            for chunk in chunks:
                file.write(np.ascontiguousarray(chunk, np.float32).data)
            file.flush()
            self.samples = np.memmap(file, np.float32).reshape(-1, len(names))
        self.seconds = len(self.samples) / rate_hz
        self.marks = sorted(marks, key=attrgetter("time_s"))
        for gap in gaps:
            self.samples[gap.sample : gap.sample + gap.length] = np.nan
        for stretch, channels in blanks:
            self.samples[stretch, channels] = np.nan
        self._overview = _envelope(self.samples, _GROUP)
        extremes = np.nan_to_num(self._overview)
        self._middles = extremes.mean(axis=0, dtype=float)
        peaks = np.abs(extremes - self._middles).max(axis=0)
        # Channels in one unit share a gain, so that they can be compared by ear.
        self._gains = [_PLAYED_PEAK / (peaks[np.equal(units, it)].max() or 1) for it in units]

    def points(self, group: int, start: int, stop: int) -> np.ndarray:
        """Some of the points that draw the recording, shaped [points, channels].

        They are the least and the greatest of each `group` of samples in turn. That is a power of
        16, and 1 gives the samples themselves.
        """
        if group == 1:
            return self.samples[start:stop]
        if group >= _GROUP:
            source, group = self._overview, 2 * group // _GROUP
        else:
            source = self.samples
        return _envelope(source[start // 2 * group : stop // 2 * group], group)

    def sound(self, channel: int, times_s: Values) -> Values:
        """A channel at these rising times, without its offset and at a level to listen to."""
        positions = times_s * self.rate_hz
        start, stop = max(0, int(positions[0]) - _GROUP), int(positions[-1]) + _GROUP
        centred = self.samples[start:stop, channel] - self._middles[channel]
        return np.asarray(self._gains[channel] * interpolate(centred, positions - start))


def _envelope(trace: np.ndarray, group: int) -> np.ndarray:
    """The least and greatest of each `group` of samples in turn, so every peak and gap is kept."""
    starts = np.arange(0, len(trace), group)
    extremes = [np.minimum.reduceat(trace, starts), np.maximum.reduceat(trace, starts)]
    return np.stack(extremes, axis=1).reshape(-1, *trace.shape[1:])
