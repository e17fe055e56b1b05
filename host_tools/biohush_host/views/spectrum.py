"""The spectrum of a live trace."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from biohush_host.monitor.history import Trace
from biohush_host.recordings.source import Values

FLOOR_DBFS = -130.0


def spectrum_dbfs(trace: Trace, rate_hz: float, segment: int) -> tuple[Values, Values]:
    """Frequencies and levels, by Welch's method, such that a full-scale sine reads 0 dBFS.

    Segments that hold a gap are left out, which SciPy's `welch` cannot do: their edges would
    smear a mains line across the whole band.
    """
    segments = sliding_window_view(trace, segment)[:: -(segment // 2)]
    whole = segments[~np.isnan(segments).any(axis=1)]
    if not len(whole):
        return np.empty(0), np.empty(0)
    window = np.hanning(segment)
    spectra = np.fft.rfft((whole - whole.mean(axis=1, keepdims=True)) * window)
    power = np.mean(np.abs(spectra * 2 / window.sum()) ** 2, axis=0)
    levels = 10 * np.log10(power + 10 ** (FLOOR_DBFS / 10))
    return np.fft.rfftfreq(segment, 1 / rate_hz).astype(float)[1:], levels[1:]
