"""Made-up EMG from under the chin: swallows, and what is mistaken for them. Q15 at 1 kHz."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy import signal

from biohush.spec import Shape
from biohush_host.dsp.samples import Floats as Floats
from biohush_host.dsp.samples import Samples
from biohush_host.dsp.samples import adc as adc

RATE_HZ = 1000
CALIBRATION_S = (4.0, 7.0, 10.0)
REST = 0.1  # of a swallow's RMS, as are the next
CHEW = 0.3


def muscle(count: int, rng: np.random.Generator) -> Floats:
    """Noise with the spectrum of surface EMG, and an RMS of 1."""
    band = signal.butter(2, (40, 220), "bandpass", fs=RATE_HZ, output="sos")
    noise = signal.sosfilt(band, rng.laplace(size=count))
    return np.asarray(noise / noise.std())


def envelope(count: int, onsets_s: Sequence[float], strengths: Sequence[float]) -> Floats:
    """Rest, with a swallow of 0.75 s at each onset."""
    shape = np.interp(np.arange(750), (0, 130, 450, 750), (0, 1, 1, 0))
    level = np.full(count, REST)
    for onset_s, strength in zip(onsets_s, strengths, strict=True):
        _add(level, onset_s, strength * shape)
    return level


def hum(count: int, hz: float = 50) -> Floats:
    """Mains and its third harmonic, with an RMS near 1."""
    phase = 2 * np.pi * hz * np.arange(count) / RATE_HZ
    return np.asarray(1.4 * np.sin(phase) + 0.3 * np.sin(3 * phase + 1))


def scene(
    seconds: float, seed: int, rms: float = 2500, fatigue: float = 1, hum_hz: float = 50
) -> tuple[Samples, list[float]]:
    """Three calibration swallows, then more among chewing, cable swings and electrode pops.

    By the end the muscle has `fatigue` of its strength. Returns the samples, and the onsets after
    calibration.
    """
    rng, count = np.random.default_rng(seed), round(seconds * RATE_HZ)
    onsets_s = [s for s in 13 + np.cumsum(rng.uniform(3.5, 5, count // RATE_HZ)) if s < seconds - 2]
    every_s = [*CALIBRATION_S, *onsets_s]
    level = envelope(count, every_s, rng.uniform(0.8, 1.2, len(every_s)).tolist())
    extras = np.zeros(count)
    for onset_s in onsets_s:
        kind = rng.integers(4)
        if kind == 0:
            for before_s in (1.9, 1.25, 0.6):
                _add(level, onset_s - before_s, CHEW * rng.uniform(0.7, 1.1) * np.hanning(250))
        elif kind == 1:
            _add(extras, onset_s - 1.5, 4 * np.hanning(600) * np.cos(np.arange(600) / 40))
        elif kind == 2:
            _add(extras, onset_s - 1, rng.uniform(3, 6) * np.exp(-np.arange(200) / 20))
    level = REST + (level - REST) * np.linspace(1, fatigue, count)
    return adc(rms * (level * muscle(count, rng) + extras + hum(count, hum_hz))), onsets_s


def example(shape: Shape) -> Samples:
    """For `biohush emulate`: a signal that can be repeated. With the lip, it is a meal."""
    if len(shape.inputs) > 1:
        from biohush_host.apps.swallow.synthetic.meals import meal

        return meal(seed=1, courses=4)[0]
    return scene(40, seed=1)[0][:, np.newaxis]


def workload(folder: Path) -> tuple[dict[str, str], Samples]:
    """For `biohush bench`: hum throughout, and a burst while the load is measured."""
    count = 4 * RATE_HZ
    emg = envelope(count, [2.6], [1]) * muscle(count, np.random.default_rng(1))
    return {}, adc(2500 * (emg + hum(count)))[:, np.newaxis]


def _add(track: Floats, start_s: float, shape: Floats) -> None:
    part = track[round(start_s * RATE_HZ) :][: len(shape)]
    part += shape[: len(part)]
