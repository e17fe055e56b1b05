"""A made-up ECG: a Gaussian for each of the P, Q, R, S and T waves."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from biohush.spec import Shape
from biohush_host.dsp.samples import Floats, Samples, adc

# Seconds from the R peak, width in seconds, height.
_WAVES = (
    (-0.18, 0.025, 0.12),
    (-0.03, 0.01, -0.12),
    (0, 0.011, 1),
    (0.03, 0.01, -0.22),
    (0.26, 0.05, 0.28),
)


def heart(seconds: float, rate_hz: float, per_minute: float = 60) -> tuple[Floats, Floats]:
    """An ECG whose R waves are 1 high, and their times."""
    time_s = np.arange(round(seconds * rate_hz)) / rate_hz
    period_s = 60 / per_minute
    ecg = np.zeros(len(time_s))
    for centre_s, width_s, height in _WAVES:
        from_wave_s = (time_s - centre_s * np.sqrt(period_s)) % period_s - period_s / 2
        ecg += height * np.exp(-0.5 * (from_wave_s / width_s) ** 2)
    return ecg, np.arange(period_s / 2, seconds, period_s)


def scene(seconds: float, rate_hz: int, seed: int, hum_hz: float = 50) -> Samples:
    """The heart at 60 a minute, with noise, and hum a third of its height."""
    ecg = heart(seconds, rate_hz)[0]
    phase = 2 * np.pi * hum_hz * np.arange(len(ecg)) / rate_hz
    noise = np.random.default_rng(seed).normal(0, 0.004, len(ecg))
    return adc(12_000 * (ecg + noise + 0.33 * np.sin(phase) + 0.03 * np.sin(2 * phase + 1)))


def example(shape: Shape) -> Samples:
    """For `biohush emulate`: a signal that can be repeated."""
    return scene(10, shape.rate_hz, seed=1)[:, np.newaxis]


def workload(folder: Path) -> tuple[dict[str, str], Samples]:
    """For `biohush bench`."""
    return {}, scene(4, 500, 1)[:, np.newaxis]
