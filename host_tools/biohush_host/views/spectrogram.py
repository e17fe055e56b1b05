"""Level against time and frequency, for sound."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from biohush_host.recordings.source import Values

AUDIO_HZ = 4000  # a stream at this rate or more is sound
RANGE_DB = 60  # from the loudest colour to the quietest

_TOP_HZ = 1000  # heart sounds and murmurs lie below this
_AUDIO_WINDOW_S = 0.032  # short enough to part S1 from a murmur that follows it
_WINDOW_S = 0.5
_FLOOR = 1e-13


class Spectrogram:
    """Short-time spectra with a Hann window, scaled so that a full-scale sine reads 0 dB."""

    def __init__(self, rate_hz: float) -> None:
        audio = rate_hz >= AUDIO_HZ
        self.length = max(8, round(rate_hz * (_AUDIO_WINDOW_S if audio else _WINDOW_S)))
        self.top_hz = _TOP_HZ if audio else rate_hz / 2
        self.bins = int(self.top_hz * 2 * self.length / rate_hz) + 1
        window = np.hanning(self.length)
        self._window = 2 * window / window.sum()

    def power(self, frames: Values) -> Values:
        """The spectrum of each row of `frames`, from 0 to `top_hz`."""
        centred = frames - frames.mean(axis=1, keepdims=True)
        spectra = np.fft.rfft(centred * self._window, 2 * self.length)[:, : self.bins]
        return np.asarray(np.abs(spectra) ** 2)


def decibels(power: ArrayLike) -> Values:
    return np.asarray(10 * np.log10(np.add(power, _FLOOR)))
