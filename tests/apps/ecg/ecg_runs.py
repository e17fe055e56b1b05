"""Running made-up ECGs through the app, and scoring its beats."""

import numpy as np

from biohush_host.apps.ecg.synthetic import shapes
from biohush_host.apps.swallow.synthetic import adc
from biohush_host.job import Job
from biohush_host.targets import default_target, open_target

LEARNING_S = 1.41
LATEST_S = 2


class Run:
    """The events of a signal in which 1 stands for `height` counts."""

    def __init__(self, signal, rate=500, height=4000, changes=(), **settings):
        job = Job.create("ecg", {"rate": rate, **settings}, changes)
        self.events = open_target(default_target()).run_all(job, adc(height * signal)).events
        self.rate, self.seconds = rate, len(signal) / rate

    def times(self, name="beat"):
        return np.array([event.sample / self.rate for event in self.events if event.name == name])

    def values(self, name, after_s=0, before_s=np.inf):
        values = np.array([event.value for event in self.events if event.name == name])
        return values[(self.times(name) > after_s) & (self.times(name) < before_s)]

    def errors(self, wanted_s, within_s=0.02, after_s=LEARNING_S):
        """The times of the missed beats, and of the false ones."""
        got_s = self.times()
        near = np.abs(got_s[:, np.newaxis] - wanted_s) <= within_s
        missed_s, false_s = wanted_s[~near.any(axis=0)], got_s[~near.any(axis=1)]
        missed_s = missed_s[(missed_s > after_s) & (missed_s < self.seconds - LATEST_S)]
        return missed_s.round(2).tolist(), false_s.tolist()


def made_up(beats, intervals_s, seconds=20, rate=500, first_s=0.4, noise=0.01):
    """An ECG with a little white noise, and its beats' times."""
    times_s = shapes.rhythm(seconds, intervals_s, first_s)
    ecg = shapes.draw(seconds, rate, times_s, beats)
    return ecg + np.random.default_rng(0).normal(0, noise, len(ecg)), times_s


def hum(seconds, hz=50, rate=500):
    phase = 2 * np.pi * hz * np.arange(round(seconds * rate)) / rate
    return np.sin(phase) + 0.1 * np.sin(3 * phase + 1)
