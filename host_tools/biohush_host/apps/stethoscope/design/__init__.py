"""The stethoscope's filters and constants."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy

from biohush.apps.stethoscope.spec import LOUDEST_DB, QUIETEST_DB, RATE_HZ
from biohush_host.apps.stethoscope.design import bands, kalman
from biohush_host.apps.stethoscope.floating import LMS_STEP, NLMS_ALPHA, NLMS_DELTA
from biohush_host.dsp.design import biquad
from biohush_host.dsp.design.cache import cached

LOW_PASS_ORDER = 5
RIPPLE_DB = 0.1
STOP_DB = 43

# The bands of `filter=iir`. Each is a Butterworth high-pass (order, corner) and an elliptic
# low-pass, whose edge is as high as the stop band allows, which shortens the delay.
BANDS = {"bell": (1, 14, 268), "diaphragm": (2, 86, 680), "extended": (1, 14, 2100)}


def tables(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Tables for every choice that can be made while running."""
    gains = 2**12 * 10 ** (np.arange(QUIETEST_DB, LOUDEST_DB + 1) / 20)
    return {
        "bands": {"off": [], **{name: _band(*shape) for name, shape in BANDS.items()}},
        "fir_bands": bands.tables(),
        "gains": [round(gain) for gain in gains],
        "lms": [round(LMS_STEP * 2**15), 0],
        "nlms": [round(NLMS_ALPHA * 2**37), round(NLMS_DELTA * 2**22)],
        "kalman": kalman.tables(),
        "protection": kalman.protection(),
    }


@cached
def _band(high_pass_order: int, corner_hz: float, edge_hz: float) -> list[int]:
    high = scipy.signal.butter(high_pass_order, corner_hz, "highpass", fs=RATE_HZ, output="zpk")
    low = scipy.signal.ellip(LOW_PASS_ORDER, RIPPLE_DB, STOP_DB, edge_hz, fs=RATE_HZ, output="zpk")
    zeros, poles = np.r_[high[0], low[0]], np.r_[high[1], low[1]]
    return biquad.quantise(scipy.signal.zpk2sos(zeros, poles, high[2] * low[2]))
