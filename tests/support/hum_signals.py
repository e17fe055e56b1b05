"""Made-up ECG, EMG and hum, and the measures that the mains remover is judged by."""

from typing import NamedTuple

import numpy as np
from scipy import signal

from biohush_host.dsp.design.mains import tables
from biohush_host.dsp.reference.hum import HumRemover

BLOCK = 16
SETTLE_S = 5
# P, Q, R, S and T: seconds from the beat, width in seconds, and height in counts.
WAVES = (
    (-0.17, 0.025, 1200),
    (-0.025, 0.008, -1500),
    (0, 0.009, 11000),
    (0.025, 0.009, -2800),
    (0.26, 0.05, 2800),
)


def ecg(rate_hz, seconds, seed, period_s=0.85, jitter=0.05):
    rng, time = np.random.default_rng(seed), np.arange(seconds * rate_hz) / rate_hz
    beats = np.cumsum(period_s * rng.normal(1, jitter, int(seconds / period_s) + 1))
    trace = rng.normal(0, 25, len(time)) + 600 * np.sin(1.7 * time)
    for beat in beats:
        for offset, width, height in WAVES:
            trace += height * np.exp(-(((time - beat - offset) / width) ** 2) / 2)
    return trace


def emg(rate_hz, seconds, seed):
    """A burst of about a second every three, 26 dB above rest."""
    rng, time = np.random.default_rng(seed), np.arange(seconds * rate_hz) / rate_hz
    band = signal.butter(2, (25, min(180, 0.45 * rate_hz)), "bandpass", fs=rate_hz, output="sos")
    noise = signal.sosfilt(band, rng.normal(size=len(time)))
    envelope = np.clip(4 * np.sin(2 * np.pi * time / 3 + seed) - 2, 0, 1)
    return noise / noise.std() * (150 + 2850 * envelope)


def hum(rate_hz, seconds, hz, rms, seed=0):
    """With harmonics, and wandering like a grid. `hz` and `rms` may change with time."""
    rng, time = np.random.default_rng(seed), np.arange(seconds * rate_hz) / rate_hz
    wander_hz = 0.03 * np.sin(0.3 * time + rng.uniform(0, 7))
    phase = 2 * np.pi * np.cumsum(hz + wander_hz) / rate_hz
    wave = sum(
        share * np.sin(number * phase + rng.uniform(0, 7))
        for number, share in ((1, 1), (2, 0.08), (3, 0.3), (5, 0.1), (7, 0.04))
        if number * np.max(hz) < 0.47 * rate_hz
    )
    return wave / wave.std() * rms * (1 + 0.1 * np.sin(0.5 * time + rng.uniform(0, 7)))


def digitised(samples):
    """As a 12-bit converter gives them, in whole blocks."""
    codes = np.clip(np.rint(samples / 16), -2048, 2047).astype(np.int64)
    return 16 * codes[: len(codes) // BLOCK * BLOCK]


class Cleaned(NamedTuple):
    output: np.ndarray
    millihertz: np.ndarray  # after each block
    remover: HumRemover


def clean(samples, rate_hz, pin=0):
    """One channel through the integer reference."""
    remover, output, millihertz = HumRemover(tables(rate_hz), BLOCK), [], []
    remover.pin(pin)
    for block in digitised(samples).reshape(-1, BLOCK, 1):
        output.append(remover.process(block))
        millihertz.append(remover.millihertz)
    return Cleaned(np.ravel(output), np.array(millihertz), remover)


def snr_db(wanted, output, rate_hz, settle_s=SETTLE_S):
    span = slice(int(settle_s * rate_hz), len(output))
    return 10 * np.log10(wanted[span].var() / (output[span] - wanted[span]).var())


def line_db(samples, rate_hz, hz, settle_s=3):
    """The highest bin within 0.5 Hz of the mains, over the median of those 2 to 6 Hz away."""
    at, power = signal.welch(samples[settle_s * rate_hz :], rate_hz, nperseg=2 * rate_hz)
    away = abs(at - hz)
    return 10 * np.log10(power[away <= 0.5].max() / np.median(power[(away >= 2) & (away <= 6)]))
