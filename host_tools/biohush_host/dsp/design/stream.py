"""The low-pass filters for sound that must fit an ESP32's UART."""

from __future__ import annotations

import numpy as np

_TAP_BITS = 14
_DELAY_S = 0.006


def taps(rate_hz: int) -> dict[str, list[int]]:
    """The filter for each mode of the `stream` command."""
    return {
        # For 1000 samples a second: flat to 350 Hz, and 50 dB down for what would alias below 400.
        "frames": _windowed_sinc(rate_hz, corner_hz=460, kaiser_beta=4.8),
        # For 4000: flat to 1700 Hz, and 60 dB down for all that would alias.
        "output": _windowed_sinc(rate_hz, corner_hz=1835, kaiser_beta=6.0),
    }


def _windowed_sinc(rate_hz: int, corner_hz: float, kaiser_beta: float) -> list[int]:
    """In Q14."""
    delay = round(_DELAY_S * rate_hz)
    times_s = np.arange(-delay, delay + 1) / rate_hz
    response = np.sinc(2 * corner_hz * times_s) * np.kaiser(len(times_s), kaiser_beta)
    return [round(tap) for tap in 2**_TAP_BITS * response / response.sum()]
