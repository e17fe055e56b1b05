"""Signals for the swallow trigger's tests, as floats that `adc` makes into samples."""

import numpy as np

from biohush_host.apps.swallow.synthetic import CALIBRATION_S, envelope, muscle

DETECTORS = ("auto", "power", "fwts")
CALIBRATED_S = 12


def swallows(onsets_s, seconds, strength=1.0, rms=2500):
    """Calibration and then swallows at `onsets_s`, with no hum."""
    every_s = [*CALIBRATION_S, *onsets_s]
    strengths = [1] * 3 + [strength] * len(onsets_s)
    level = envelope(1000 * seconds, every_s, strengths)
    return rms * level * muscle(len(level), np.random.default_rng(4))


def mains(count, hz):
    return np.sin(2 * np.pi * hz * np.arange(count) / 1000)


def loose_electrode(count, hz=50.05, seed=0):
    """Hum of amplitude 19000 over a little noise, with 400 ms of cable noise every 3 s."""
    noise = np.where(np.arange(count) % 3000 >= 2600, 3500, 250)
    return 19_000 * mains(count, hz) + noise * np.random.default_rng(seed).normal(size=count)
