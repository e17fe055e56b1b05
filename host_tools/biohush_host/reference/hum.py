"""Exact integer model of the self-tuning mains remover.

Phasors are arrays shaped [channel, harmonic, 2], the last axis being cosine and sine weights in
sixteenths of a count.
"""

import functools
import math
from typing import Any

import numpy as np

from biohush_host.job import Samples
from biohush_host.reference.fir import saturate
from biohush_host.reference.hum_search import Search
from biohush_host.reference.jit import jit

TURN = 2**28
FULL_SCALE = 2**19
MAX_HARMONICS = 7

_ORDERS = np.arange(1, MAX_HARMONICS + 1)[:, None]


def length(cosine: int, sine: int) -> int:
    """A phasor's length, estimated as max + 3/8 min of its two weights."""
    a, b = abs(cosine), abs(sine)
    return a + 3 * b // 8 if a > b else b + 3 * a // 8


def basis(sine: Samples, phases: Samples, harmonics: int) -> Samples:
    """Q14 cosines and sines, shaped [harmonic, 2, sample]."""
    angles = _ORDERS[:harmonics] * phases % TURN >> 10
    return _interpolated(sine.tobytes()).take(angles, axis=1).swapaxes(0, 1)


@functools.cache
def _interpolated(table: bytes) -> Samples:
    """A turn of the cosine and of the sine, interpolated in 1024 steps between entries."""
    sine = np.frombuffer(table, np.int64)[:, None]
    fine = (sine[:-1] + (sine[1:] - sine[:-1]) * np.arange(1024) // 1024).ravel()
    return np.array([np.roll(fine, -len(fine) // 4), fine])


def synthesise(phasors: Samples, waves: Samples) -> Samples:
    """The hum in counts, shaped [sample, channel]."""
    terms = ((phasors + 4) >> 3).swapaxes(0, 1) @ waves >> 11
    hum: Samples = (terms.sum(axis=0).T + 8) >> 4
    return hum


def analyse(frame: Samples, window: Samples, waves: Samples) -> Samples:
    """The phasors in a frame shaped [sample, channel]."""
    tapered = (frame - frame.sum(axis=0) // len(frame)).T * window >> 14
    phasors: Samples = (tapered[:, None, None, :] * waves >> 8).sum(axis=-1) // len(frame)
    return phasors


class Estimate:
    """The Kalman filters of all phasors, started from a first measurement."""

    def __init__(self, first: Samples) -> None:
        self.phasors = np.clip(first, -FULL_SCALE, FULL_SCALE, order="C")
        size = np.array([[length(*phasor) for phasor in each] for each in self.phasors.tolist()])
        self.floor, self.doubt = np.maximum(size // 8, 16), 16 * size
        self.gain, self.change, self.noise = np.zeros((3, *size.shape), np.int64)
        self.expected, self.trend = np.zeros((2, *first.shape), np.int64)
        self.growth, self.turn = np.zeros((2, len(first)), np.int64)

    def update(self, errors: Samples) -> None:
        errors = np.ascontiguousarray(errors)
        _measure_noise(errors, self.expected, self.floor, self.change, self.noise)
        _correct(
            errors,
            self.noise,
            self.doubt,
            self.growth,
            self.gain,
            self.phasors,
            self.expected,
            self.trend,
        )
        _propagate(errors, self.change, self.floor, self.gain, self.phasors, self.trend, self.doubt)
        _resolve(errors, self.expected, self.phasors, self.floor, self.growth, self.turn)


def _clip(value: int, low: int, high: int) -> int:
    return low if value < low else high if value > high else value


@jit
def _measure_noise(
    errors: Samples, expected: Samples, floor: Samples, change: Samples, noise: Samples
) -> None:
    """Each phasor's noise: its floor, raised by the whole channel's unrest or by its own change."""
    channels, harmonics = floor.shape
    for c in range(channels):
        unrest = 0
        for h in range(harmonics):
            moved = length(errors[c, h, 0] - expected[c, h, 0], errors[c, h, 1] - expected[c, h, 1])
            level = floor[c, h]
            level += (
                min(moved - level, level) // 16 + 1 if moved > level else -((level - moved) // 8)
            )
            change[c, h], floor[c, h] = moved, _clip(level, 16, FULL_SCALE)
            unrest += 16 * moved // floor[c, h]
        unrest = _clip(unrest // harmonics, 16, 1024)
        for h in range(harmonics):
            noise[c, h] = max(floor[c, h] * unrest // 16, change[c, h])


@jit
def _correct(
    errors: Samples,
    noise: Samples,
    doubt: Samples,
    growth: Samples,
    gain: Samples,
    phasors: Samples,
    expected: Samples,
    trend: Samples,
) -> None:
    """Step each phasor by its Q9 Kalman gain times its error. The rest is `expected` again."""
    for c in range(gain.shape[0]):
        for h in range(gain.shape[1]):
            trust = min(4 * doubt[c, h] // noise[c, h], 111)
            gain[c, h] = share = 512 * trust * trust // (trust * trust + 64**2)
            for at in (c, h, 0), (c, h, 1):
                error, weight = errors[at], phasors[at]
                step = (share * error + 256) // 512
                swelling = (weight * (growth[c] // 8) + 2**12) // 2**13
                phasors[at] = _clip(weight + step + swelling, -FULL_SCALE, FULL_SCALE)
                expected[at] = error - step
                trend[at] += step - trend[at] // 8


@jit
def _propagate(
    errors: Samples,
    change: Samples,
    floor: Samples,
    gain: Samples,
    phasors: Samples,
    trend: Samples,
    doubt: Samples,
) -> None:
    """Each phasor's doubt falls by what was learnt, and rises by how far the hum may drift."""
    for c in range(gain.shape[0]):
        for h in range(gain.shape[1]):
            size = length(phasors[c, h, 0], phasors[c, h, 1])
            drift = size // 32 + length(trend[c, h, 0], trend[c, h, 1]) + 1
            if size < 64 * floor[c, h]:
                lag = length(errors[c, h, 0], errors[c, h, 1]) - change[c, h]
                drift += _clip(lag, 0, floor[c, h]) * gain[c, h] // 8
            learnt = doubt[c, h] // 16 * gain[c, h] // 64
            doubt[c, h] = min(doubt[c, h] - learnt + drift, 2**24)


@jit
def _resolve(
    errors: Samples,
    expected: Samples,
    phasors: Samples,
    floor: Samples,
    growth: Samples,
    turn: Samples,
) -> None:
    """The fundamental's step, relative to it: along it for the growth, across it for the turn."""
    for c in range(len(growth)):
        x, y = phasors[c, 0, 0], phasors[c, 0, 1]
        dx, dy = errors[c, 0, 0] - expected[c, 0, 0], errors[c, 0, 1] - expected[c, 0, 1]
        scale = max(length(x, y), floor[c, 0] // 2, 2 * length(dx, dy))
        x, y = 512 * x // scale, 512 * y // scale
        turn[c] = (dx * y - dy * x) // (scale // 128 + 1)
        along = (dx * x + dy * y) // (scale // 128 + 1)
        growth[c] += (3 * _clip(along, -384, 384) - growth[c] + 16) // 32


class Loop:
    """The oscillator's phase and step, in Q28 turns."""

    def __init__(self, rate_hz: int, millihertz: int, bounds_mhz: tuple[int, int]) -> None:
        self.step, self.lowest, self.highest = (
            mhz * 2**16 // 1000 * 2**7 // rate_hz * 2**5
            for mhz in (millihertz, bounds_mhz[0] - 500, bounds_mhz[1] + 500)
        )
        self.phase = self.frames = self.net = self.gross = 0

    def advance(self, samples: int) -> None:
        self.phase = (self.phase + samples * self.step) % TURN

    def steer(self, turn: int, kalman_gain: int, frame: int) -> None:
        self.frames += 1
        self.net += turn - self.net // 8
        self.gross += abs(turn) - self.gross // 8
        agreement = 256 * abs(self.net) // (self.gross + 8)
        gain = max(8 + kalman_gain * agreement**2 // 2**19, 256 // (self.frames + 2))
        step = self.step + 41 * turn * gain // (16 * frame)
        self.step = min(max(step, self.lowest), self.highest)


class HumRemover:
    """Takes one block or several, shaped [sample, channel], but no more than `search.awaited`."""

    millihertz: int
    harmonics: int
    filled: int  # samples of the frame under way
    loop: Loop
    estimate: Estimate | None

    def __init__(self, table: dict[str, Any], block: int, channels: int = 1) -> None:
        self.rate_hz = table["rate_hz"]
        self.sine, self.window = np.array(table["sine"]), np.array(table["window"])
        self.search = Search(table, block)
        self.channels = channels
        self.leader = 0
        self._tune(0)

    def pin(self, hz: int) -> None:
        self.search.pin(hz)
        self._tune(0)

    def level(self) -> int:
        if self.estimate is None:
            return 0
        amplitudes = np.minimum(np.abs(self.estimate.phasors[self.leader]) // 16, 32767)
        return math.isqrt(min((amplitudes**2 // 2).sum(), 2**29))

    def process(self, block: Samples) -> Samples:
        searched = self.search.process(block[:, self.leader])
        cleaned = self._clean(block) if self.millihertz else block
        if searched:
            self._heed(self.search.millihertz)
        return cleaned

    def skip(self, samples: int) -> None:
        self.search.restart()
        self.loop.advance(self.filled + samples)
        self.filled = 0

    def _clean(self, samples: Samples) -> Samples:
        frame, cleaned, done = len(self.window), np.empty(samples.shape, np.int64), 0
        while done < len(samples):
            if not self.filled:
                self._predict(frame)
            count = min(frame - self.filled, len(samples) - done)
            rest = self.rest[self.filled : self.filled + count]
            cleaned[done : done + count] = rest[:] = saturate(samples[done : done + count] + rest)
            done, self.filled = done + count, (self.filled + count) % frame
            if not self.filled:
                self._learn(analyse(self.rest, self.window, self.waves))
        return cleaned

    def _predict(self, frame: int) -> None:
        """Start a frame's `rest` as minus its hum, to which the samples are added as they come."""
        phases = self.loop.phase + self.loop.step * np.arange(frame)
        self.waves = basis(self.sine, phases, self.harmonics)
        if self.estimate:
            self.rest = -synthesise(self.estimate.phasors, self.waves)
        else:
            self.rest = np.zeros((frame, self.channels), np.int64)

    def _learn(self, errors: Samples) -> None:
        if self.estimate:
            self.estimate.update(errors)
        else:
            self.estimate = Estimate(errors)
        turn, gain = self.estimate.turn[self.leader], self.estimate.gain[self.leader, 0]
        self.loop.advance(len(self.window))
        self.loop.steer(int(turn), int(gain), len(self.window))
        self.millihertz = (self.loop.step // 256 * self.rate_hz // 128 * 1000 + 2**12) // 2**13

    def _heed(self, found_mhz: int) -> None:
        if abs(found_mhz - self.millihertz) > 750:
            self._tune(found_mhz)
        if not found_mhz:
            self.leader = (self.leader + 1) % self.channels
        elif self.estimate:
            sizes = [length(*phasor) for phasor in self.estimate.phasors[:, 0].tolist()]
            if max(sizes) > sizes[self.leader]:
                self.leader = sizes.index(max(sizes))

    def _tune(self, millihertz: int) -> None:
        self.millihertz = millihertz
        usable_mhz = 500 * self.rate_hz - 4000
        self.harmonics = min(usable_mhz // max(millihertz, 1), MAX_HARMONICS)
        self.loop = Loop(self.rate_hz, millihertz, self.search.bounds_mhz)
        self.estimate = None
        self.filled = 0
