"""Exact integer model of the frequency-domain Kalman canceller."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from biohush_host.job import Samples
from biohush_host.reference import fft
from biohush_host.reference.fir import convolve, rounded, saturate

ONE = 4096
MAX_TAP_SUM = 2**16 - 1


def log2(values: Samples) -> Samples:
    """In eighths of an octave, on a straight line between powers of two."""
    mantissa, exponent = np.frexp(values)
    return np.asarray(8 * (exponent - 2) + (16 * mantissa).astype(np.int64))


def exp2(eighths: Samples) -> Samples:
    """The inverse of `log2`, rounded down."""
    return np.floor(np.ldexp(1 + eighths % 8 / 8, eighths // 8)).astype(np.int64)


def within_budget(weights: Samples) -> Samples:
    """Clear, in turn, each Q23 weight that takes the taps' total size past the FIR's limit."""
    while (over := abs(rounded(weights, 11)).cumsum() > MAX_TAP_SUM).any():
        weights[over.argmax()] = 0
    return weights


class Gains:
    """The Kalman gain of each band of four bins. `doubt` is log2(P / 0.7) in Q12."""

    def __init__(self, bands: int, design: Mapping[str, Any]) -> None:
        self.design = design
        self.doubt = np.full(bands, design["first_doubt"])
        self.trend = np.zeros((bands, 2), dtype=np.int64)

    def step(self, ambient: Samples, error: Samples) -> Samples:
        """gain conj(X) E in Q17, from spectra shaped [band, bin, real or imaginary]."""
        real = (ambient * error).sum(axis=2)
        imag = ambient[..., 0] * error[..., 1] - ambient[..., 1] * error[..., 0]
        self._reconsider(np.column_stack((real.sum(axis=1), imag @ (-1, 1, -1, 1))))
        ambient_power = log2((ambient**2).sum(axis=(1, 2)) + self.design["power_floor"])
        error_power = log2((error**2).sum(axis=(1, 2)) + self.design["power_floor"])

        # 1 / gain = |X|² + |E|² / P
        terms = ambient_power, error_power - (self.doubt // 512 - 4)
        gain = -np.maximum(*terms) - np.maximum(8 - abs(terms[0] - terms[1]) // 4, 0)
        learnt = exp2(gain + ambient_power + 8 * 11)
        self.doubt = np.maximum(self.doubt - learnt, self.design["least_doubt"])

        in_q29 = gain[:, None, None] + 8 * (29 + 2)
        spare = np.maximum(3 - in_q29 // 8, 0)
        return rounded((np.stack((real, imag), axis=2) >> spare) * exp2(in_q29 + 8 * spare), 12)

    def _reconsider(self, cross: Samples) -> None:
        self.trend += (ONE * np.sign(cross) - self.trend) // 8
        agreement = (self.trend**2).sum(axis=1) // (2 * ONE)
        shared = max(agreement.sum() // 16 - self.design["mean_alarm"], 0)
        alarm = 2 * (shared + np.maximum(agreement - self.design["band_alarm"], 0))
        self.doubt = self.doubt * np.maximum(ONE - alarm, 0) // ONE


class KalmanCanceller:
    """e = delayed d - w * x. A frame's step reaches w three blocks after the frame ends."""

    def __init__(self, design: Mapping[str, Any]) -> None:
        self.design = design
        self.window = np.array(design["error_window"])
        self.flat = np.full_like(self.window, design["window"])
        self.forward, self.inverse = (fft.rotations(design[way]) for way in ("forward", "inverse"))
        self.bands = np.reshape(design["order"], (-1, 4))
        self.shares = np.array(design["shares"])
        self.chest = np.zeros(design["delay"], dtype=np.int64)
        self.ambient, self.error = np.zeros((2, len(self.window)), dtype=np.int64)
        self.forget()

    def forget(self) -> None:
        self.weights = np.zeros_like(self.shares)
        self.gains = Gains(len(self.bands), self.design)
        self.lessons = self._learn()

    def process(self, chest: Samples, ambient: Samples, learning: bool = True) -> Samples:
        count = len(chest)
        delayed = np.concatenate((self.chest, chest))
        self.chest = delayed[count:]
        self.ambient = np.concatenate((self.ambient[count:], ambient))
        reach = self.ambient[1 - count - len(self.weights) :]
        error = saturate(delayed[:count] - convolve(reach, rounded(self.weights, 11), 12))
        self.error = np.concatenate((self.error[count:], error))
        if learning:
            next(self.lessons)
        else:
            self.lessons = self._learn()
        return error

    def _learn(self) -> Iterator[None]:
        """Yields at the end of each block."""
        while True:
            ambient = fft.forward(fft.fold(self.ambient, self.flat), self.forward)
            error = fft.forward(fft.fold(self.error, self.window), self.forward)
            yield from (None, None)
            spectrum = np.empty_like(error)
            spectrum[self.bands] = self.gains.step(ambient[self.bands], error[self.bands])
            yield
            step = fft.inverse(spectrum, self.inverse)[: len(self.shares), 0]
            self.weights = within_budget(self.weights + rounded(step * self.shares, 8))
            yield
