"""The stethoscope's filters and constants."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import signal

from biohush.apps.stethoscope.spec import LOUDEST_DB, QUIETEST_DB, RATE_HZ
from biohush_host.design import biquad, kalman

# As published by Jatupaiboon (2010), for signals within ±1.
LMS_STEP = 0.01
NLMS_ALPHA = NLMS_DELTA = 0.005

OFFSET_HZ = 2
RIPPLE_DB = 0.1
STOP_DB = 43

# Recursive filters, because a linear-phase FIR with the bell's edge would delay by 8 ms.
# Each has a high-pass corner, a low-pass order and edge. The edge is as high as the stop band
# allows, which shortens the delay.
BANDS = {"bell": (18, 5, 270), "diaphragm": (86, 5, 680), "extended": (18, 5, 2080)}


def tables(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Tables for every choice that can be made while running."""
    gains = 2**12 * 10 ** (np.arange(QUIETEST_DB, LOUDEST_DB + 1) / 20)
    return {
        "offset": biquad.quantise(_high_pass(1, OFFSET_HZ)),
        "bands": {"off": [], **{name: _band(*shape) for name, shape in BANDS.items()}},
        "gains": [round(gain) for gain in gains],
        "lms": [round(LMS_STEP * 2**15), 0],
        "nlms": [round(NLMS_ALPHA * 2**37), round(NLMS_DELTA * 2**22)],
        "kalman": kalman.tables(),
    }


def _high_pass(order: int, corner_hz: float) -> biquad.Floats:
    return np.asarray(signal.butter(order, corner_hz, "highpass", fs=RATE_HZ, output="sos"))


def _band(corner_hz: float, order: int, edge_hz: float) -> list[int]:
    low_pass = signal.ellip(order, RIPPLE_DB, STOP_DB, edge_hz, fs=RATE_HZ, output="sos")
    return biquad.quantise(np.vstack((low_pass, _high_pass(2, corner_hz))))
