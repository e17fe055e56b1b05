"""Samples as a board has them: Q15 integers from a 12-bit converter."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

TOP_RAIL = 32752
BOTTOM_RAIL = -32768
NEAR_RAIL = 32000  # a sample of this size or more counts as clipped, as in kernels/samples.py

Samples = NDArray[np.int64]
Floats = NDArray[np.float64]


def adc(values: Floats) -> Samples:
    """The nearest counts that lie between the rails."""
    return np.clip(np.rint(values), BOTTOM_RAIL, TOP_RAIL).astype(np.int64)
