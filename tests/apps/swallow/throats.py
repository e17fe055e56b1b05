"""Signals for the swallow trigger's tests, as floats that `adc` makes into samples."""

import numpy as np
from scipy import signal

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


def stimulator(late_s, length_s, ramp_s=0, hz=70, size=8000, broadband=False):
    """What a stimulator adds to the input, from its trigger's edge.

    That is a train of two-phase spikes or, with `broadband`, the muscle that they drive.
    """
    time_s = np.arange(round(1000 * length_s)) / 1000
    train = np.zeros(len(time_s) + 1)
    spikes = np.arange(0, len(time_s) - 1, 1000 / hz).round().astype(int)
    train[spikes], train[spikes + 1] = 1, -1
    train = 0.35 * muscle(len(time_s), np.random.default_rng(7)) if broadband else train[:-1]
    growth = np.minimum(time_s / ramp_s, 1) if ramp_s else 1
    return np.concatenate([np.zeros(round(1000 * late_s)), size * growth * train])


def phone(count, filtered=True):
    """A GSM handset's buzz, 577 µs in every 4.615 ms, with an RMS of 1.

    It comes through the electrode input filter or, if not `filtered`, straight to the ADC.
    """
    buzz = (np.arange(16 * count) / 16 % 4.615 < 0.577).astype(float)
    buzz = (signal.lfilter(*signal.butter(1, 339, fs=16_000), buzz) if filtered else buzz)[::16]
    return buzz / buzz.std()


def with_bursts(samples, starts_s, shapes):
    """`samples`, with each of `shapes` added from its start."""
    samples = samples.copy()
    for start_s, shape in zip(starts_s, shapes, strict=False):
        samples[round(1000 * start_s) :][: len(shape)] += shape
    return samples
