"""The low-pass filter for sound that must fit an ESP32's UART, at 1000 samples a second."""

from __future__ import annotations

import numpy as np

_TAP_ONE = 1 << 14
_CORNER_HZ = 460  # flat to 350 Hz, and 50 dB down for all that would alias below 400 Hz
_DELAY_S = 0.006
_KAISER_BETA = 4.8


def taps(rate_hz: int) -> list[int]:
    """A windowed sinc, in Q14."""
    delay = round(_DELAY_S * rate_hz)
    times_s = np.arange(-delay, delay + 1) / rate_hz
    response = np.sinc(2 * _CORNER_HZ * times_s) * np.kaiser(len(times_s), _KAISER_BETA)
    return [round(tap) for tap in _TAP_ONE * response / response.sum()]
