"""Tables for the mains removers."""

from typing import Any

import numpy as np
import scipy

from biohush_host.dsp.design.biquad import butterworth, quantise
from biohush_host.dsp.design.cache import cached

ONE = 2**14
SINE_STEPS = 256
MIN_FRAME_S = 0.06  # holds 2.4 cycles of 40 Hz, so a Hann window keeps the harmonics apart
SEARCH_BAND_HZ = (37, 74)
NOTCH_HALF_WIDTH_HZ = 3


@cached
def tables(rate_hz: int) -> dict[str, Any]:
    """What every remover needs at one sample rate."""
    frame = 2 ** int(np.ceil(np.log2(MIN_FRAME_S * rate_hz)))
    return {
        "rate_hz": rate_hz,
        "sine": _q14(np.sin(2 * np.pi * np.arange(SINE_STEPS + 1) / SINE_STEPS)),
        "window": _q14(np.sin(np.pi * (np.arange(frame) + 0.5) / frame) ** 2),
        "search": butterworth(2, SEARCH_BAND_HZ, "bandpass", rate_hz),
        "notch50": quantise(band_stop(50, rate_hz)),
        "notch60": quantise(band_stop(60, rate_hz)),
    }


def band_stop(mains_hz: float, rate_hz: int) -> Any:
    """The published notch: a fourth-order Butterworth, as second-order sections."""
    edges = (mains_hz - NOTCH_HALF_WIDTH_HZ, mains_hz + NOTCH_HALF_WIDTH_HZ)
    return scipy.signal.butter(2, edges, "bandstop", fs=rate_hz, output="sos")


def _q14(values: Any) -> list[int]:
    return [int(value) for value in np.rint(values * ONE)]
