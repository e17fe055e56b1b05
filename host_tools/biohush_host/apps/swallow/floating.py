"""The Frequency Weight Time Series, as published."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

BAND_HZ = (15, 350)


def fwts(windows: NDArray[np.float64], rate_hz: float) -> NDArray[np.float64]:
    """p = d·w along the last axis, reading the published bins 15 to 350 as hertz."""
    count = windows.shape[-1]
    fourths = windows**4
    d = np.abs(fourths[..., :-2] - fourths[..., 2:]).sum(axis=-1) * rate_hz / 2 / count
    hz = np.fft.rfftfreq(count, 1 / rate_hz)
    inside = (hz >= BAND_HZ[0]) & (hz <= BAND_HZ[1])
    w = (np.abs(np.fft.rfft(windows)[..., inside]) ** 2).sum(axis=-1) / count**2
    return np.asarray(d * w)
