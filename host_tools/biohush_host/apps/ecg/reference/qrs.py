"""Exact integer model of the QRS finder. It takes any number of samples at once.

Positions count samples at 250 Hz, and times milliseconds, both since the start.

Firmware: `biohush.apps.ecg.qrs`.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import pairwise, starmap
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view as windows

from biohush_host.dsp.reference.levels import log2
from biohush_host.dsp.samples import Samples

RATE_HZ = 250
SAME_SHAPE = 160

_LOW_SUM, _LOW_LAG, _HIGH_LAG, _DELAY = 9, 6, 3, 10
_WINDOW, _HOLD, _LOOK_BACK = 24, 22, 32
_HIGH_WEIGHT = 2
_ENVELOPE_FLOOR = 512
_MOST_EXTREMA = 6
_SHAPE_POINTS, _SHAPE_STEP, _SHAPE_SUM = 16, 3, 8192
_ALIGNED, _SECOND_PENALTY = 96, 48
_NOISE_BITS, _LEARNING_BITS = 3, 3
_WHOLE_SHARE, _NEW_SHARE_BITS = 256, 4
_HISTORY = 128  # of resampled input: more than a peak's measurements depend on
_SHAPE = _SHAPE_STEP * (np.arange(_SHAPE_POINTS) - _SHAPE_POINTS // 2)


def size(value: int) -> int:
    """A base-2 logarithm in Q8."""
    return log2(value) // 16


class Peak(NamedTuple):
    """A peak of the envelopes, with a shape and a time for each possible fiducial point."""

    known_at: int  # the number of resampled samples that it took to be sure of it
    sizes: tuple[int, int]  # in the low band and the high one
    valleys: tuple[int, int]
    shapes: Samples
    times_ms: list[int]


class PeakFinder:
    """The filters, and the peaks of their envelopes."""

    def __init__(self, rate_hz: int) -> None:
        self.rate_hz = rate_hz
        self.count = 0
        self._unused = np.zeros(0, np.int64)
        self._history = np.zeros(_HISTORY, np.int64)

    def process(self, samples: Samples) -> list[Peak]:
        origin = self.count - _HISTORY
        signal = np.concatenate([self._history, self._resample(samples)])
        self._history = signal[-_HISTORY:]
        smooth = _moving_sum(_despike(signal), 4)
        smoother = _moving_sum(smooth, _LOW_SUM)
        low = np.convolve(smoother, _second_difference(_LOW_LAG, centre=_LOW_LAG)) // 8
        high = np.convolve(smooth, _second_difference(_HIGH_LAG, centre=_DELAY))
        bands = low[: len(signal)], high[: len(signal)]
        envelopes = np.array([_moving_sum(np.abs(band), _WINDOW) for band in bands])
        both = envelopes[0] + _HIGH_WEIGHT * envelopes[1]
        around = windows(both, 2 * _HOLD + 1)[_HISTORY - 2 * _HOLD :]
        at = np.flatnonzero(around.argmax(axis=1) == _HOLD) + _HISTORY - _HOLD
        valleys = envelopes[:, at[:, None] + np.arange(-_LOOK_BACK, _HOLD + 1)].min(axis=-1)

        under = at[:, None] + np.arange(-_WINDOW, 1)  # shaped [peak, position]
        before, values, after = (bands[0][under + shift] for shift in (-1, 0, 1))
        times_ms = 4 * (origin + under) - 52 + _vertex_ms(before, values, after)
        peak, fiducial = _extrema(before, values, after)
        shapes = bands[0][under[peak, fiducial, None] + _SHAPE]
        shapes = _SHAPE_SUM // 4 * shapes // (np.abs(shapes).sum(axis=1, keepdims=True) // 4 + 1)
        fiducials_ms = times_ms[peak, fiducial].tolist()
        spans = starmap(slice, pairwise(np.searchsorted(peak, np.arange(len(at) + 1)).tolist()))
        each = (origin + at + _HOLD + 1).tolist(), _sizes(envelopes[:, at]), _sizes(valleys), spans
        return [
            Peak(known_at, sizes, its_valleys, shapes[span], fiducials_ms[span])
            for known_at, sizes, its_valleys, span in zip(*each, strict=True)
        ]

    def _resample(self, samples: Samples) -> Samples:
        """Differences of the input's integral, taken each 4 ms."""
        samples = np.concatenate([self._unused, samples])
        first = self.count * self.rate_hz % RATE_HZ
        whole, part = np.divmod(np.arange(first, len(samples) * RATE_HZ + 1, self.rate_hz), RATE_HZ)
        padded = np.append(samples, 0)
        integral = RATE_HZ * (np.cumsum(padded) - padded)[whole] + part * padded[whole]
        self._unused = samples[whole[-1] :]
        self.count += len(whole) - 1
        return np.diff(integral) // self.rate_hz


def _moving_sum(values: Samples, length: int) -> Samples:
    return np.convolve(values, np.ones(length, np.int64))[: len(values)]


def _despike(signal: Samples) -> Samples:
    """The middle of each five samples, held within their range as mirrored in their median."""
    around = windows(np.pad(signal, (4, 0)), 5)
    lowest, _, median, _, highest = np.sort(around).T
    return np.clip(around[:, 2], 2 * median - highest, 2 * median - lowest)


def _second_difference(lag: int, centre: int) -> Samples:
    taps = np.zeros(centre + lag + 1, np.int64)
    taps[[centre - lag, centre, centre + lag]] = -1, 2, -1
    return taps


def _sizes(envelopes: Samples) -> list[tuple[int, int]]:
    return [
        (size(low + _ENVELOPE_FLOOR), size(high + _ENVELOPE_FLOOR))
        for low, high in envelopes.T.tolist()
    ]


def _extrema(before: Samples, values: Samples, after: Samples) -> tuple[Samples, Samples]:
    """The indices of up to six positions under each peak: its largest, then the rest in order."""
    weighted, sign = np.maximum(5 * values, -4 * values), np.sign(values)
    turns = (sign * values > sign * before) & (sign * values >= sign * after)
    largest = weighted.argmax(axis=1, keepdims=True) == np.arange(values.shape[1])
    others = turns & ~largest & (12 * sign * values >= weighted.max(axis=1, keepdims=True))
    peak, _, fiducial = np.nonzero(
        np.stack([largest, others & (others.cumsum(axis=1) < _MOST_EXTREMA)], axis=1)
    )
    return peak, fiducial


def _vertex_ms(before: Samples, top: Samples, after: Samples) -> Samples:
    """From a sample to the vertex of the parabola through it and its neighbours, if it turns."""
    turns = (before < top) & (top >= after) | (before > top) & (top <= after)
    return turns * 2 * (after - before) // np.where(turns, 2 * top - before - after, 1)


@dataclass(eq=False)
class Template:
    """The running mean of one shape of beat, and its share of recent beats in Q8."""

    shape: Samples = field(default_factory=lambda: np.zeros(len(_SHAPE), np.int64))
    share: int = 0

    def similarity(self, shapes: Samples) -> Samples:
        similarities: Samples = (_SHAPE_SUM - np.abs(shapes - self.shape).sum(axis=-1)) // 32
        return similarities


@dataclass(eq=False)
class Candidate:
    """A peak that may be a beat. The fields are as in `biohush.apps.ecg.qrs.Candidate`."""

    time_ms: int
    shape: Samples
    sizes: tuple[int, ...] = (0, 0)
    noises: tuple[int, ...] = (0, 0)
    prominence: int = 0
    template: Template | None = None
    similarity: int = 0
    match: int = 0


class Matcher:
    """The noise levels and beat templates, with which it turns a peak into a candidate."""

    def __init__(self) -> None:
        self._templates = [Template(), Template()]
        self._noises: tuple[int, ...] = ()

    @property
    def knows_two_shapes(self) -> bool:
        return all(template.share for template in self._templates)

    def describe(self, peak: Peak) -> Candidate:
        pairs = zip(self._noises or peak.valleys, peak.valleys, strict=True)
        self._noises = tuple(old + (new - old) // 2**_NOISE_BITS for old, new in pairs)
        prominence = max(peak.sizes[0] - peak.valleys[0], peak.sizes[1] - peak.valleys[1])
        fits = [template.similarity(peak.shapes).tolist() for template in self._templates]
        first, second = (max(0, *fit) for fit in fits)
        nearer = int(first <= SAME_SHAPE and second > first)
        similarity = (first, second)[nearer]
        fiducial = fits[nearer].index(similarity) if similarity > _ALIGNED else 0
        return Candidate(
            peak.times_ms[fiducial],
            peak.shapes[fiducial],
            peak.sizes,
            self._noises,
            prominence,
            self._templates[nearer] if similarity > SAME_SHAPE else None,
            similarity,
            first if first > SAME_SHAPE else max(first, second - _SECOND_PENALTY),
        )

    def learn(self, shape: Samples) -> None:
        for own, other in (self._templates, self._templates[::-1]):
            if own.similarity(shape) > SAME_SHAPE:
                own.shape = own.shape + (shape - own.shape) // 2**_LEARNING_BITS
                own.share += (_WHOLE_SHARE - own.share) // 2**_LEARNING_BITS
                other.share -= other.share // 2**_LEARNING_BITS
                break
        else:
            own.shape, own.share = shape, _WHOLE_SHARE // 2**_NEW_SHARE_BITS
            other.share += -other.share // 2**_NEW_SHARE_BITS
        self._templates.sort(key=lambda template: -template.share)
