"""Thinning a trace to what a screen can show."""

from __future__ import annotations

import numpy as np

_POINTS = 2000


def envelope(trace: np.ndarray, group: int | None = None) -> np.ndarray:
    """The least and greatest of each `group` of samples in turn, so every peak and gap is kept.

    By default the groups are as long as leaves few enough points to draw quickly.
    """
    group = group or 2 * len(trace) // _POINTS
    if group <= 2:
        return trace
    starts = np.arange(0, len(trace), group)
    extremes = [np.minimum.reduceat(trace, starts), np.maximum.reduceat(trace, starts)]
    return np.stack(extremes, axis=1).reshape(-1, *trace.shape[1:])
