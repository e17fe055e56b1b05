"""Exact integer model of the frequency-domain Kalman canceller.

Firmware: `biohush.stages.kalman`.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from biohush_host.dsp.reference import fft
from biohush_host.dsp.reference.fir import convolve, rounded, saturate
from biohush_host.dsp.samples import Samples

BIN_BITS, BAND_BITS = 2, 4
BINS_A_BAND = 2**BIN_BITS
ONE_BITS, OCTAVE_BITS = 12, 3
ONE, OCTAVE = 2**ONE_BITS, 2**OCTAVE_BITS
GAIN_BITS, STEP_BITS, SHARE_BITS, WEIGHT_BITS, TAP_BITS = 29, 17, 8, 23, 12
NEAR_BITS = 2
MARGIN = 4
TREND_BITS = 3
MAX_TAP_SUM = 2**16 - 1


def log2(values: Samples) -> Samples:
    """In eighths of an octave, on a straight line between powers of two."""
    mantissa, exponent = np.frexp(values)
    return np.asarray(OCTAVE * (exponent - 2) + (2 * OCTAVE * mantissa).astype(np.int64))


def exp2(eighths: Samples) -> Samples:
    """The inverse of `log2`, rounded down."""
    return np.floor(np.ldexp(1 + eighths % OCTAVE / OCTAVE, eighths // OCTAVE)).astype(np.int64)


def taps(weights: Samples) -> Samples:
    return rounded(weights, WEIGHT_BITS - TAP_BITS)


def within_budget(weights: Samples) -> Samples:
    """Clear, in turn, each Q23 weight that takes the taps' total size past the FIR's limit."""
    while (over := abs(taps(weights)).cumsum() > MAX_TAP_SUM).any():
        weights[over.argmax()] = 0
    return weights


def cross_spectrum(ambient: Samples, error: Samples) -> Samples:
    """conj(X) E. All three are shaped [band, bin, real or imaginary]."""
    imag = ambient[..., 0] * error[..., 1] - ambient[..., 1] * error[..., 0]
    return np.stack(((ambient * error).sum(axis=2), imag), axis=2)


def band_power(spectrum: Samples) -> Samples:
    return np.asarray((spectrum**2).sum(axis=(1, 2)))


class Gains:
    """The Kalman gain of each band of four bins.

    `log_covariance` is log2(P / 0.7) in Q12, where P is the error covariance.
    """

    def __init__(self, bands: int, design: Mapping[str, Any]) -> None:
        self.design = design
        self.log_covariance = np.full(bands, design["first_doubt"])
        self.trend = np.zeros((bands, 2), dtype=np.int64)

    def step(self, ambient: Samples, error: Samples) -> Samples:
        """gain conj(X) E in Q17, from spectra shaped [band, bin, real or imaginary]."""
        return self.update_gain(
            cross_spectrum(ambient, error), band_power(ambient), band_power(error)
        )

    def update_gain(self, cross: Samples, ambient_power: Samples, error_power: Samples) -> Samples:
        """The same, from the cross-spectrum and each band's two powers."""
        self.follow(cross)
        self._detect_change()
        ambient_power = log2(ambient_power + self.design["power_floor"])
        error_power = log2(error_power + self.design["power_floor"])

        # 1 / gain = |X|² + |E|² / P
        terms = ambient_power, error_power - (self.log_covariance * OCTAVE // ONE - MARGIN)
        lesser = np.maximum(OCTAVE - abs(terms[0] - terms[1]) // 2**NEAR_BITS, 0)
        gain = -np.maximum(*terms) - lesser
        fall = exp2(gain + ambient_power + OCTAVE * (ONE_BITS - 1))
        self.log_covariance = np.maximum(self.log_covariance - fall, self.design["least_doubt"])

        in_q29 = gain[:, None, None] + OCTAVE * (GAIN_BITS + BIN_BITS)
        spare = np.maximum(OCTAVE_BITS - in_q29 // OCTAVE, 0)
        return rounded((cross >> spare) * exp2(in_q29 + OCTAVE * spare), GAIN_BITS - STEP_BITS)

    def follow(self, cross: Samples) -> None:
        """Move each band's trend towards its cross-spectrum's signs. Even bins are mirrored."""
        total = np.column_stack((cross[..., 0].sum(axis=1), cross[..., 1] @ (-1, 1, -1, 1)))
        self.trend += (ONE * np.sign(total) - self.trend) // 2**TREND_BITS

    def _detect_change(self) -> None:
        coherence = (self.trend**2).sum(axis=1) // (2 * ONE)
        mean_excess = max(coherence.sum() // 2**BAND_BITS - self.design["mean_alarm"], 0)
        excess = 2 * (mean_excess + np.maximum(coherence - self.design["band_alarm"], 0))
        self.log_covariance = self.log_covariance * np.maximum(ONE - excess, 0) // ONE


class KalmanCanceller:
    """A FIR noise canceller whose weights follow a frequency-domain Kalman filter.

    e = delayed d - w * x. A frame's step reaches w three blocks after the frame ends.
    """

    def __init__(self, design: Mapping[str, Any]) -> None:
        self.design = design
        self.window = np.array(design["error_window"])
        rise, fall = design.get("tapers", (1, 1))
        ramp = design["window"] * np.arange(1, len(self.window) + 1)
        self.ambient_window = np.minimum(np.minimum(ramp // rise, ramp[::-1] // fall), ramp[0])
        self.forward, self.inverse = (fft.rotations(design[way]) for way in ("forward", "inverse"))
        self.bands = np.reshape(design["order"], (-1, BINS_A_BAND))
        self.shares = np.array(design["shares"])
        self.chest = np.zeros(design["delay"], dtype=np.int64)
        self.ambient, self.error = np.zeros((2, len(self.window)), dtype=np.int64)
        self.forget()

    def forget(self) -> None:
        self.weights = np.zeros_like(self.shares)
        self.gains = Gains(len(self.bands), self.design)
        self.updates = self._update()

    def process(self, chest: Samples, ambient: Samples, learning: bool = True) -> Samples:
        count = len(chest)
        delayed = np.concatenate((self.chest, chest))
        self.chest = delayed[count:]
        error = saturate(delayed[:count] - self._estimate(ambient))
        self._advance(error, learning)
        return error

    def _estimate(self, ambient: Samples) -> Samples:
        self.ambient = np.concatenate((self.ambient[len(ambient) :], ambient))
        reach = self.ambient[1 - len(ambient) - len(self.weights) :]
        return convolve(reach, taps(self.weights), TAP_BITS)

    def _advance(self, error: Samples, learning: bool) -> None:
        self.error = np.concatenate((self.error[len(error) :], error))
        if learning:
            next(self.updates)
        else:
            self.updates = self._update()

    def _update(self) -> Iterator[None]:
        """Yields at the end of each block."""
        while True:
            ambient, error = self._spectra()
            yield from (None, None)
            step = self.gains.step(ambient, error)
            yield
            self._adapt(step)
            yield

    def _spectra(self) -> tuple[Samples, Samples]:
        ambient = fft.forward(fft.fold(self.ambient, self.ambient_window), self.forward)
        error = fft.forward(fft.fold(self.error, self.window), self.forward)
        return ambient[self.bands], error[self.bands]

    def _by_lag(self, step: Samples) -> Samples:
        """A step's inverse transform, one value for each lag of the frame."""
        spectrum = np.empty((self.bands.size, 2), dtype=np.int64)
        spectrum[self.bands] = step
        return fft.inverse(spectrum, self.inverse).T.ravel()

    def _adapt(self, step: Samples) -> None:
        change = self._by_lag(step)[: len(self.shares)]
        self.weights = within_budget(self.weights + rounded(change * self.shares, SHARE_BITS))
