"""Exact integer model of the canceller that protects the body's sound."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal

import numpy as np

from biohush_host.apps.stethoscope.reference import kalman
from biohush_host.apps.stethoscope.reference.kalman import (
    Gains,
    KalmanCanceller,
    band_power,
    cross_spectrum,
)
from biohush_host.dsp.reference.fir import convolve, rounded, saturate
from biohush_host.dsp.samples import Samples

LEAK_TAPS = 16
MAX_LEAK_WEIGHT = 2**22
DEPTH_BITS = 5
FULL_DEPTH = 2**DEPTH_BITS
SMOOTHING_BITS, LEAD_BITS, MEAN_BITS = 2, 3, 6
POWER_FLOOR = 16
HOLD_FRAMES, SETTLING, MAX_LOUD_FRAMES = 125, 16, 8
LEAD_BANDS = 6
LEADING = round(0.7 * kalman.ONE)

DB = 85  # ratios are in 256ths of an octave
ALWAYS_NOISE, NOISE_MARGIN, NOISE_FLOOR = -1 * DB, 4 * DB, -8 * DB
LEADING_NOISE_FLOOR, LEADING_RELIEF = -15 * DB, 12 * DB
BODY_MARGIN, BODY_CEILING = 3 * DB, -3 * DB
LOWEST_RATIO = -30 * DB

Source = Literal["unsure", "noise", "body", "diverged"]


def smoothed(power: int, block: Samples) -> int:
    """A running mean square, after one more block."""
    return power + (int((block**2 // len(block)).sum()) - power) // (1 << SMOOTHING_BITS)


def log2(value: int) -> int:
    """In 256ths of an octave, on a straight line between powers of two."""
    octaves = value.bit_length() - 1
    return 256 * octaves + 256 * value // 2**octaves


def shortened(first: int, second: int) -> tuple[int, int]:
    """Both over the least power of 4 that leaves them 14 bits."""
    divisor = 4 ** max((max(first, second).bit_length() - 13) // 2, 0)
    return first // divisor, second // divisor


class Controller:
    """A double-talk detector, which also fades the cancellation in and out."""

    def __init__(self) -> None:
        self.chest = self.ambient = self.error = 0
        self.depth = self.hold = self.frames = self.least_ratio = self.lead = 0
        self.mean_error = self.mean_ambient = self.band_threshold = self.loud_frames = 0

    def mix(self, chest: Samples, ambient: Samples, error: Samples) -> Samples:
        """Meter one block, and return what the listener hears."""
        self.chest, self.ambient = smoothed(self.chest, chest), smoothed(self.ambient, ambient)
        self.error = smoothed(self.error, error)
        if self.depth == (FULL_DEPTH if self.hold else 0):
            return error if self.hold else chest
        ramp = np.arange(1, len(chest) + 1) * (1 if self.hold else -1)
        depths = np.clip(self.depth + ramp, 0, FULL_DEPTH)
        self.depth = int(depths[-1])
        return chest + (error - chest) * depths // FULL_DEPTH

    def classify(self, trend: Samples) -> Source:
        """`trend` is the direction of the cross-spectrum in each band."""
        self.loud_frames = self.loud_frames + 1 if self.error // 4 > self.chest + POWER_FLOOR else 0
        if self.loud_frames:
            return "diverged" if self.loud_frames > MAX_LOUD_FRAMES else "unsure"
        cancelled = self.chest - self.error > self.chest // 4 + self.chest // 8
        self.hold = HOLD_FRAMES if cancelled else max(self.hold - 1, 0)
        turn = -int((trend[: LEAD_BANDS - 1] * trend[1:LEAD_BANDS]).sum())
        self.lead += (turn // kalman.ONE - self.lead) // 2**LEAD_BITS
        self.frames += 1

        ratio = log2(self.ambient + POWER_FLOOR) - log2(self.chest + POWER_FLOOR)
        least = self.least_ratio
        self.least_ratio = least = max(
            (least + ratio) // 2 if ratio < least else least + 1, LOWEST_RATIO
        )
        body_ratio = min(self.least_ratio + BODY_MARGIN, BODY_CEILING)
        self.band_threshold = body_ratio - LEADING_RELIEF * (self.lead > LEADING)
        heart_sounds = self._only_the_error_rises()
        body: Source = "body" if self.frames >= SETTLING else "unsure"
        if self.lead > LEADING:
            return "noise" if ratio > LEADING_NOISE_FLOOR else "unsure"
        if heart_sounds:
            return body
        if ratio > min(max(least + NOISE_MARGIN, NOISE_FLOOR), ALWAYS_NOISE):
            return "noise"
        return body if ratio < body_ratio else "unsure"

    def _only_the_error_rises(self) -> bool:
        """Whether the error is above its mean, by half as much again as the ambient is."""
        self.mean_error += (self.error - self.mean_error) // 2**MEAN_BITS
        self.mean_ambient += (self.ambient - self.mean_ambient) // 2**MEAN_BITS
        error, mean_error = shortened(self.error, self.mean_error)
        ambient, mean_ambient = shortened(self.ambient, self.mean_ambient)
        return error > mean_error and error * mean_ambient > 1.5 * ambient * mean_error


def adapted_leak(weights: Samples, by_lag: Samples) -> Samples:
    """The leak filter's Q23 weights after a step. A leak of k samples is at lag 8 - k."""
    lags = LEAK_TAPS // 2 - np.arange(LEAK_TAPS)
    change = np.where(lags < 0, -1, 1) * by_lag[lags]
    return np.asarray(np.clip(weights + rounded(change, 1), -MAX_LEAK_WEIGHT, MAX_LEAK_WEIGHT))


class ProtectedCanceller(KalmanCanceller):
    """A generalised sidelobe canceller, with a leak filter l and a noise filter w.

    u = x - l * d, and e = delayed d - w * u. Frames of noise adapt w, and of the body l.
    """

    def __init__(self, design: Mapping[str, Any]) -> None:
        super().__init__(design)
        self.chest = np.zeros(LEAK_TAPS - 1, dtype=np.int64)

    @property
    def holding_back(self) -> bool:
        return not self.controller.hold

    def forget(self) -> None:
        super().forget()
        self.leak = np.zeros(LEAK_TAPS, dtype=np.int64)
        self.leak_gains = Gains(len(self.bands), self.design)
        self.leak_gains.log_covariance[:] = self.design["first_leak_doubt"]
        self.controller = Controller()

    def process(self, chest: Samples, ambient: Samples, learning: bool = True) -> Samples:
        recent = np.concatenate((self.chest, chest))
        self.chest = recent[len(chest) :]
        delayed = recent[-len(chest) - self.design["delay"] : -self.design["delay"]]
        noise = saturate(ambient - convolve(recent, kalman.taps(self.leak), kalman.TAP_BITS))
        error = saturate(delayed - self._estimate(noise))
        heard = self.controller.mix(delayed, ambient, error)
        self._advance(error, learning)
        return heard

    def _update(self) -> Iterator[None]:
        while True:
            noise, error = self._spectra()
            yield
            source = self.controller.classify(self.gains.trend)
            yield
            step = self._step(source, noise, error)
            yield
            if source == "noise":
                self._adapt(step)
            elif source == "body":
                self.leak = adapted_leak(self.leak, self._by_lag(step))
            elif source == "diverged":
                self.forget()
            yield

    def _step(self, source: Source, noise: Samples, error: Samples) -> Samples:
        if source == "noise":
            floor = self.design["power_floor"]
            ratios = kalman.log2(band_power(noise) + floor) - kalman.log2(band_power(error) + floor)
            threshold = self.controller.band_threshold * kalman.OCTAVE // 256
            clear = ratios - self.design["window_ratio"] > threshold
            return self.gains.step(noise, error) * clear[:, None, None]
        cross = cross_spectrum(noise, error)
        if source != "diverged":
            self.gains.follow(cross)
        if source != "body":
            return 0 * cross
        penalised = np.minimum(band_power(noise) * 2 ** self.design["leak_caution"], 2**30)
        return self.leak_gains.update_gain(cross, band_power(error), penalised)
