"""Values that are no part of a signal: two readings run together, half of one, an error code.

A signal's extremes thin out gradually, or else recur, as a pacemaker's spikes do. So an outlier
is known by the empty space between it and all the rest, and the more of them there are, the wider
that space must be.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from biohush_host.recordings.source import Values

LONGEST_GLITCH = 3  # samples in a row

_FEWEST_VALUES = 50
_RARE_RATIO = 4  # times as far from the median as any other value, if there are only a few
_FREQUENT_RATIO = 30  # if they are up to a fiftieth of the values
_LASTING_RATIO = 100  # if they are one level held for a while, for up to a tenth of the values
_MOST_DYNAMIC_RANGE = 1000  # above this, the "rest" is only the tail of a computed pulse
_MARGIN = 0.5  # of the signal's range, that an outlier must lie beyond it

Mask = NDArray[np.bool]


class Outliers:
    """A detector of outliers.

    Learns each column's range, outliers aside, from one pass over chunks of rows.
    """

    def __init__(self, chunks: Iterable[Values], width: int) -> None:
        self.low, self.high = np.full(width, np.inf), np.full(width, -np.inf)
        self.suspected = False  # whether any value was missing or an outlier in its own chunk
        for chunk in chunks:
            sound = np.isfinite(chunk) & ~_stand_apart(chunk)
            self.suspected |= not sound.all()
            self.low = np.minimum(self.low, chunk.min(axis=0, where=sound, initial=np.inf))
            self.high = np.maximum(self.high, chunk.max(axis=0, where=sound, initial=-np.inf))

    def among(self, chunk: Values) -> Mask:
        """The outliers in one of the same chunks."""
        return _stand_apart(chunk) & (self.limit(chunk) != chunk)

    def limit(self, values: Values) -> Values:
        """The nearest values that could belong to the signal."""
        margin = _MARGIN * (self.high - self.low)
        return np.clip(values, self.low - margin, self.high + margin)


def runs(mask: Mask) -> NDArray[np.intp]:
    """The (start, stop) of each stretch that is true."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def _stand_apart(chunk: Values) -> Mask:
    apart = np.zeros(chunk.shape, bool)
    for at, column in enumerate(chunk.T):
        for test in (_too_far, _cut_short):
            rest = np.flatnonzero(np.isfinite(column) & ~apart[:, at])
            if len(rest) >= _FEWEST_VALUES:
                apart[rest, at] = test(column[rest])
    return apart


def _few(values: Values) -> int:
    return 3 + len(values) // 2000


def _is_brief(mask: Mask) -> bool:
    return bool(np.diff(runs(mask)).max() <= LONGEST_GLITCH)


def _too_far(values: Values) -> Mask:
    distances = np.abs(values - np.median(values))
    ranked = np.sort(distances)
    typical, top = ranked[len(ranked) * 3 // 4], ranked[-(len(ranked) // 10) - 1 :]
    spaces = (top[1:] > _RARE_RATIO * top[:-1]) & (top[:-1] > 0)
    for at in np.flatnonzero(spaces & (top[:-1] <= _MOST_DYNAMIC_RANGE * typical)):
        reach, beyond = top[at], top[at + 1 :]
        far: Mask = distances > reach
        frequent = len(beyond) <= len(values) / 50 and np.median(beyond) > _FREQUENT_RATIO * reach
        held = beyond[0] > _LASTING_RATIO * reach and np.ptp(values[far]) <= 2 * reach
        if held or ((frequent or len(beyond) <= _few(values)) and _is_brief(far)):
            return far
    return np.zeros(len(values), bool)


def _cut_short(values: Values) -> Mask:
    """ADC counts sit far from zero, so one that has lost a digit falls well below all the rest."""
    ranked = np.sort(values)
    lower, upper = ranked[: _few(values)], ranked[1 : _few(values) + 1]
    ranges = ranked[-1] - upper
    spaces = (upper > 2 * lower) & (upper - lower > _MARGIN * ranges) & (ranges > 0)
    for highest in lower[spaces & (ranked[0] >= 0)][-1:]:
        short: Mask = values <= highest
        if _is_brief(short):
            return short
    return np.zeros(len(values), bool)
