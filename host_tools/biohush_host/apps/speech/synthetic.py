"""Constructed face EMG: noise in bursts, with its own pattern of muscles for each activity.

It is far easier than people are. It shows that the parts work, never how accurate they are.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import signal

from biohush.spec import Shape
from biohush_host.apps.speech.model import SpeechModel
from biohush_host.apps.speech.protocol import PUBLISHED, Span
from biohush_host.apps.speech.reference.features import NAMES
from biohush_host.dsp.reference.levels import OCTAVE, log2
from biohush_host.dsp.samples import Samples

REST_COUNTS = 60
_ACTIVE_COUNTS = (400, 1000, 2500)
_VARIATION = 0.12  # of a muscle's strength, from one attempt to the next
_RAMP_S = 0.04
_LEAD_S = 2


@dataclass(frozen=True)
class Scene:
    """Q15 `samples` shaped [sample, channel], and the span of each attempt."""

    samples: Samples
    spans: list[Span]

    @property
    def cue(self) -> Samples:
        cue = np.zeros(len(self.samples), np.int64)
        for start, stop in self.spans:
            cue[start:stop] = 1
        return cue


def pattern(activity: int, channels: int) -> np.ndarray:
    """Each channel's RMS in counts. The first 3**channels activities all differ."""
    digits = activity // 3 ** np.arange(channels) % 3
    return np.take(_ACTIVE_COUNTS, np.cumsum(digits + np.arange(channels)) % 3)


def scene(
    activities: Sequence[int],
    seed: int,
    channels: int = 6,
    rate_hz: int = 1024,
    attempt_s: float = 1.0,
    rest_s: float = 0.75,
    hum_counts: float = 1500,
    lead_s: float = _LEAD_S,
) -> Scene:
    """One attempt at each of `activities` in turn, over resting noise and 50 Hz hum."""
    random = np.random.default_rng(seed)
    length, period = round(attempt_s * rate_hz), round((attempt_s + rest_s) * rate_hz)
    starts = round(lead_s * rate_hz) + period * np.arange(len(activities) + 1)
    strength = np.full((starts[-1], channels), float(REST_COUNTS))
    shape = signal.windows.tukey(length, min(2 * _RAMP_S / attempt_s, 1))[:, np.newaxis]
    for activity, start in zip(activities, starts, strict=False):
        varied = pattern(activity, channels) * random.lognormal(0, _VARIATION, channels)
        strength[start : start + length] += shape * varied
    band = signal.butter(2, (30, 0.3 * rate_hz), "bandpass", fs=rate_hz, output="sos")
    noise = signal.sosfilt(band, random.normal(size=strength.shape), axis=0)
    phase = 2 * np.pi * 50 * np.arange(len(noise))[:, np.newaxis] / rate_hz + np.arange(channels)
    hum = hum_counts * (np.sin(phase) + 0.2 * np.sin(3 * phase) * (rate_hz > 300))
    samples = np.rint(strength * noise / noise.std() + hum).clip(-32768, 32767).astype(np.int64)
    return Scene(samples, [Span(start, start + length) for start in starts[:-1].tolist()])


def example(shape: Shape) -> Samples:
    """For `biohush emulate`: a signal that can be repeated."""
    return scene(range(6), 1, len(shape.inputs), shape.rate_hz, rest_s=0.5, lead_s=0).samples


def workload(folder: Path, channels: int = 6) -> tuple[dict[str, str], Samples]:
    """For `biohush bench`: six channels, and a 20-34-14 network of the published size.

    Its weights are random. They cost what trained ones do, and need no scikit-learn.
    """
    random, windows = np.random.default_rng(0), 2
    labels = [activity.label for activity in PUBLISHED]
    inputs = [[n % channels, n % len(NAMES), 0, windows, 0, 10 * OCTAVE, OCTAVE] for n in range(20)]
    layers = [
        {"shift": 10, "rows": random.integers(-999, 999, shape).tolist()}
        for shape in ((34, 1 + len(inputs)), (len(labels), 1 + 34))
    ]
    ranges = [[[0, 15 * OCTAVE]] * channels] * len(labels)
    model = SpeechModel(
        labels=labels,
        method="mlp",
        rate_hz=1024,
        channels=[f"muscle{number + 1}" for number in range(channels)],
        scale=None,
        windows=windows,
        thresholds=[REST_COUNTS] * channels,
        mvc=[log2(max(_ACTIVE_COUNTS))] * channels,
        efforts=[[0] * channels] * len(labels),
        classifiers=[{"inputs": inputs, "ranges": ranges, "layers": layers, "trees": []}],
    )
    model.save(folder / "speech.json")
    samples = scene([0], seed=0, channels=channels, attempt_s=0.5, rest_s=0.1, lead_s=0.4).samples
    return {"model": str(folder / "speech.json")}, samples
