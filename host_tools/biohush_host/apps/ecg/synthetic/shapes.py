"""Made-up ECGs in the shapes and rhythms that trouble beat detectors, with their beats' times."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np
from scipy import signal

from biohush_host.dsp.samples import Floats


class Wave(NamedTuple):
    """A Gaussian: its centre relative to the beat's time, its standard deviation and its height."""

    centre_s: float
    width_s: float
    height: float


Beat = tuple[Wave, ...]

P = Wave(-0.16, 0.025, 0.12)
QRS = (Wave(-0.03, 0.01, -0.12), Wave(0, 0.012, 1), Wave(0.03, 0.01, -0.22))
T = Wave(0.25, 0.045, 0.28)

NORMAL = (P, *QRS, T)
TALL_T = (P, *QRS, Wave(0.25, 0.04, 1.3))
SHARP_T = (P, *QRS, Wave(0.28, 0.025, 1))
LATE_T = (P, *QRS, Wave(0.37, 0.045, -1.5))
TALL_P = (Wave(-0.18, 0.022, 0.6), *QRS, T)
NARROW = (P, Wave(0, 0.007, 1), Wave(0.018, 0.007, -0.4), T)
EQUAL_RS = (P, Wave(0, 0.012, 0.75), Wave(0.03, 0.013, -0.75), T)
NOTCHED = (P, Wave(0, 0.011, 0.9), Wave(0.05, 0.011, 0.9), Wave(0.28, 0.05, -0.3))
WIDE = (Wave(0, 0.028, 1.4), Wave(0.06, 0.025, -0.4), Wave(0.28, 0.06, -0.6))
PACED = (Wave(-0.22, 0.0007, 8), Wave(-0.04, 0.0007, 8), *NORMAL)
BLOCKED = (P,)

_QRS_REACH_S = 0.1  # waves further out are P and T, which close in as the rate rises


def rhythm(seconds: float, intervals_s: Sequence[float], first_s: float = 0.4) -> Floats:
    """The times of beats whose intervals repeat `intervals_s`."""
    repeated = np.tile(intervals_s, int(seconds / sum(intervals_s)) + 1)
    times_s: Floats = first_s + np.cumsum(np.append(0, repeated))
    return times_s[times_s < seconds - 0.3]


def scaled(beat: Beat, factor: float) -> Beat:
    return tuple(wave._replace(height=factor * wave.height) for wave in beat)


def draw(seconds: float, rate_hz: float, times_s: Floats, beats: Sequence[Beat]) -> Floats:
    """An ECG with a beat at each time, taking its shapes from `beats` in turn.

    Above 72 a minute, P and T shrink in time with the root of the interval, as in Bazett's formula.
    """
    ecg = np.zeros(round(seconds * rate_hz))
    squeeze = min(1, np.sqrt(1.2 * np.diff(times_s).mean()))
    for time_s, beat in zip(times_s, cycle(beats)):
        near = np.arange(*np.clip(np.rint(rate_hz * (time_s + np.array([-1, 1]))), 0, len(ecg)))
        for centre_s, width_s, height in beat:
            scale = squeeze if abs(centre_s) > _QRS_REACH_S else 1
            away = ((near / rate_hz - time_s) / scale - centre_s) / width_s
            ecg[near.astype(int)] += height * np.exp(-0.5 * away**2)
    return ecg


def noise(count: int, rate_hz: float, band_hz: tuple[float, float], seed: int) -> Floats:
    """Gaussian noise of RMS 1. Electrode motion is about 1 to 8 Hz, and muscle 20 to 100."""
    white = np.random.default_rng(seed).normal(size=count)
    shaped: Floats = signal.sosfilt(
        signal.butter(2, band_hz, "band", fs=rate_hz, output="sos"), white
    )
    return shaped / shaped.std()
