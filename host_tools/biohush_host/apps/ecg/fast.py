"""The rate of a heart that is too fast for the detector, such as a mouse's.

Its QRS is as brief as a pacemaker's spike, so the detector sees some beats and not others.
"""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view as windows

from biohush_host.dsp.samples import Samples

_SHORTEST_S, _LONGEST_S = 0.06, 0.19  # intervals: the detector takes any that are longer
_FEWEST = 10


def rate_beyond_range(ecg: Samples, rate_hz: int) -> float | None:
    """Beats a minute, if sharp peaks come steadily and too fast, with little between them."""
    lag, reach = round(rate_hz / 250), round(_SHORTEST_S * rate_hz)
    if len(ecg) < _FEWEST * reach:
        return None
    slope = np.abs(ecg[lag:] - ecg[:-lag])
    around = windows(slope, 2 * reach + 1)
    least = np.percentile(slope, 99) / 2
    peaks = np.flatnonzero((around.argmax(axis=1) == reach) & (around[:, reach] > least))
    if len(peaks) < _FEWEST or np.median(slope) > least / 3:
        return None
    intervals_s = np.diff(peaks) / rate_hz
    steady_s = intervals_s[np.abs(intervals_s / np.median(intervals_s) - 1) < 0.15]
    if len(steady_s) < 0.8 * len(intervals_s) or steady_s.mean() >= _LONGEST_S:
        return None
    return float(60 / steady_s.mean())
