"""Exact integer model of the self-tuning mains remover.

Phasors are arrays shaped [channel, harmonic, 2], the last axis being cosine and sine weights in
sixteenths of a count.

Firmware: `biohush.stages.hum`.
"""

import functools
import math
from typing import Any

import numpy as np

from biohush_host.dsp.reference.fir import rounded, saturate
from biohush_host.dsp.reference.hum_search import Search
from biohush_host.dsp.reference.jit import jit
from biohush_host.dsp.samples import Samples

TURN_BITS, TABLE_BITS, PART_BITS = 28, 8, 10
TURN = 2**TURN_BITS
PHASOR_SHIFT, TERM_SHIFT, PRODUCT_SHIFT = 3, 11, 8

LIMIT = 2**19
RATIO_ONE = 16
MAX_NOISE_RATIO = 64 * RATIO_ONE
MIN_FLOOR, HIGH_SNR = 16, 64
MAX_SIGMA, MAX_RELATIVE_SIGMA, MAX_GROWTH = 2**24, 111, 384

BASE_GAIN = 8
PULL_IN_MHZ, MARGIN_MHZ, BELOW_NYQUIST_MHZ = 750, 500, 4000
MAX_HARMONICS = 7

_ORDERS = np.arange(1, MAX_HARMONICS + 1)[:, None]


def length(cosine: int, sine: int) -> int:
    """A phasor's length, estimated as max + 3/8 min of its two weights."""
    a, b = abs(cosine), abs(sine)
    return a + 3 * b // 8 if a > b else b + 3 * a // 8


def basis(sine: Samples, phases: Samples, harmonics: int) -> Samples:
    """Q14 cosines and sines, shaped [harmonic, 2, sample]."""
    angles = (_ORDERS[:harmonics] * phases & TURN - 1) >> TURN_BITS - TABLE_BITS - PART_BITS
    return _interpolated(sine.tobytes()).take(angles, axis=1).swapaxes(0, 1).astype(np.int64)


@functools.cache
def _interpolated(table: bytes) -> Samples:
    """A turn of the cosine and of the sine, interpolated in 1024 steps between entries."""
    sine = np.frombuffer(table, np.int64)[:, None]
    fine = (sine[:-1] + (sine[1:] - sine[:-1]) * np.arange(2**PART_BITS) // 2**PART_BITS).ravel()
    return np.array([np.roll(fine, -len(fine) // 4), fine], np.int16)


def synthesise(phasors: Samples, waves: Samples) -> Samples:
    """The hum in counts, shaped [sample, channel]."""
    terms = rounded(phasors, PHASOR_SHIFT).swapaxes(0, 1) @ waves >> TERM_SHIFT
    hum: Samples = (terms.sum(axis=0).T + 8) >> 4
    return hum


def analyse(frame: Samples, window: Samples, waves: Samples) -> Samples:
    """The phasors in a frame shaped [sample, channel]."""
    tapered = (frame - frame.sum(axis=0) // len(frame)).T * window >> 14
    phasors: Samples = (tapered[:, None, None, :] * waves >> PRODUCT_SHIFT).sum(axis=-1) // len(
        frame
    )
    return phasors


class Estimate:
    """The Kalman filters of all phasors, started from a first measurement."""

    def __init__(self, first: Samples) -> None:
        self.phasors = np.clip(first, -LIMIT, LIMIT, order="C")
        amplitude = np.array([[length(*pair) for pair in each] for each in self.phasors.tolist()])
        self.floor, self.sigma = np.maximum(amplitude // 8, MIN_FLOOR), 16 * amplitude
        self.gain = np.zeros_like(amplitude)
        self.expected, self.trend = np.zeros((2, *first.shape), np.int64)
        self.growth, self.phase_error = np.zeros((2, len(first)), np.int64)

    def update(self, errors: Samples) -> None:
        errors = np.ascontiguousarray(errors)
        per_weight = errors, self.phasors, self.expected, self.trend
        _update(*per_weight, self.floor, self.sigma, self.gain, self.growth, self.phase_error)


@jit
def _update(
    errors: Samples,
    phasors: Samples,
    expected: Samples,
    trend: Samples,
    floor: Samples,
    sigma: Samples,
    gain: Samples,
    growth: Samples,
    phase_error: Samples,
) -> None:
    """One frame of every filter. See `biohush.kernels.lines` for the equations and Q formats.

    Each phasor steps by its gain times its error. The remainder is the error `expected` next.
    """
    channels, harmonics = gain.shape
    for c in range(channels):
        changes, noise_ratio = [], 0
        for h in range(harmonics):
            x, y = errors[c, h, 0] - expected[c, h, 0], errors[c, h, 1] - expected[c, h, 1]
            changes.append(length(x, y))
            floor[c, h] = noise_floor = _next_floor(floor[c, h], changes[h])
            noise_ratio += RATIO_ONE * changes[h] // noise_floor
        noise_ratio = _clip(noise_ratio // harmonics, RATIO_ONE, MAX_NOISE_RATIO)

        growth_q13 = growth[c] // 8
        for h, change in enumerate(changes):
            noise_floor, prior = floor[c, h], sigma[c, h]
            noise = max(noise_floor * noise_ratio // RATIO_ONE, change)
            relative = min(4 * prior // noise, MAX_RELATIVE_SIGMA)
            gain[c, h] = k = 512 * relative * relative // (relative * relative + 64**2)
            cos, sin = (c, h, 0), (c, h, 1)
            for at in cos, sin:
                error, weight = errors[at], phasors[at]
                step = (k * error + 256) >> 9
                weight += step + ((weight * growth_q13 + 2**12) >> 13)
                phasors[at] = _clip(weight, -LIMIT, LIMIT)
                expected[at] = error - step
                trend[at] += step - trend[at] // 8

            # The measurement lowers the standard deviation, and the process noise raises it.
            amplitude = length(phasors[cos], phasors[sin])
            process_noise = amplitude // 32 + length(trend[cos], trend[sin]) + 1
            if amplitude < HIGH_SNR * noise_floor:
                excess = length(errors[cos], errors[sin]) - change
                process_noise += _clip(excess, 0, noise_floor) * k // 8
            sigma[c, h] = min(prior - prior // 16 * k // 64 + process_noise, MAX_SIGMA)

        dx, dy = errors[c, 0, 0] - expected[c, 0, 0], errors[c, 0, 1] - expected[c, 0, 1]
        along, phase_error[c] = _split_step(dx, dy, phasors[c, 0, 0], phasors[c, 0, 1], floor[c, 0])
        growth[c] += (3 * _clip(along, -MAX_GROWTH, MAX_GROWTH) - growth[c] + 16) // 32


def _next_floor(floor: int, change: int) -> int:
    """The noise floor follows the change in the error, and falls faster than it rises."""
    if change > floor:
        return min(floor + min(change - floor, floor) // 16 + 1, LIMIT)
    return max(floor - (floor - change) // 8, MIN_FLOOR)


def _split_step(dx: int, dy: int, x: int, y: int, floor: int) -> tuple[int, int]:
    """A step's parts along the fundamental (x, y), for growth, and across it, for phase."""
    scale = max(length(x, y), floor // 2, 2 * length(dx, dy))
    x, y = 512 * x // scale, 512 * y // scale
    return (dx * x + dy * y) // (scale // 128 + 1), (dx * y - dy * x) // (scale // 128 + 1)


def _clip(value: int, low: int, high: int) -> int:
    return low if value < low else high if value > high else value


class Loop:
    """The phase-locked oscillator. Its phase, and its step a sample, are in Q28 turns."""

    def __init__(self, rate_hz: int, millihertz: int, bounds_mhz: tuple[int, int]) -> None:
        self.step, self.lowest, self.highest = (
            mhz * 2**16 // 1000 * 2**7 // rate_hz * 2**5
            for mhz in (millihertz, bounds_mhz[0] - MARGIN_MHZ, bounds_mhz[1] + MARGIN_MHZ)
        )
        self.phase = self.frames = self.error_sum = self.abs_sum = 0

    def advance(self, samples: int) -> None:
        self.phase = (self.phase + samples * self.step) % TURN

    def steer(self, phase_error: int, kalman_gain: int, frame: int) -> None:
        self.frames += 1
        self.error_sum += phase_error - self.error_sum // 8
        self.abs_sum += abs(phase_error) - self.abs_sum // 8
        bias = 256 * abs(self.error_sum) // (self.abs_sum + 8)
        gain = max(BASE_GAIN + kalman_gain * bias**2 // 2**19, 256 // (self.frames + 2))
        step = self.step + 41 * phase_error * gain // (16 * frame)
        self.step = min(max(step, self.lowest), self.highest)


class HumRemover:
    """The adaptive mains canceller.

    It takes one block or several, shaped [sample, channel], but no more than `search.awaited`.
    """

    millihertz: int
    harmonics: int
    filled: int  # samples of the frame under way
    loop: Loop
    estimate: Estimate | None

    def __init__(self, table: dict[str, Any], block: int, channels: int = 1) -> None:
        self.rate_hz = table["rate_hz"]
        self.sine, self.window = np.array(table["sine"]), np.array(table["window"])
        self.positions = np.arange(len(self.window))
        self.search = Search(table, block)
        self.channels = channels
        self.strongest = 0
        self._tune(0)

    def pin(self, hz: int) -> None:
        self.search.pin(hz)
        self._tune(0)

    def level(self) -> int:
        if self.estimate is None:
            return 0
        amplitudes = np.minimum(np.abs(self.estimate.phasors[self.strongest]) // 16, 32767)
        return math.isqrt(min((amplitudes**2 // 2).sum(), 2**29))

    def process(self, block: Samples) -> Samples:
        searched = self.search.process(block[:, self.strongest])
        cleaned = self._clean(block) if self.millihertz else block
        if searched:
            self._follow_search(self.search.millihertz)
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
            residual = self.residual[self.filled : self.filled + count]
            residual[:] = saturate(samples[done : done + count] + residual)
            cleaned[done : done + count] = residual
            done, self.filled = done + count, (self.filled + count) % frame
            if not self.filled:
                self._correct(analyse(self.residual, self.window, self.waves))
        return cleaned

    def _predict(self, frame: int) -> None:
        """Start a frame's `residual` as minus its hum. The samples are added as they come."""
        phases = self.loop.phase + self.loop.step * self.positions
        self.waves = basis(self.sine, phases, self.harmonics)
        if self.estimate:
            self.residual = -synthesise(self.estimate.phasors, self.waves)
        else:
            self.residual = np.zeros((frame, self.channels), np.int64)

    def _correct(self, errors: Samples) -> None:
        if self.estimate:
            self.estimate.update(errors)
        else:
            self.estimate = Estimate(errors)
        phase_error = self.estimate.phase_error[self.strongest]
        gain = self.estimate.gain[self.strongest, 0]
        self.loop.advance(len(self.window))
        self.loop.steer(int(phase_error), int(gain), len(self.window))
        self.millihertz = (self.loop.step // 256 * self.rate_hz // 128 * 1000 + 2**12) // 2**13

    def _follow_search(self, found_mhz: int) -> None:
        if abs(found_mhz - self.millihertz) > PULL_IN_MHZ:
            self._tune(found_mhz)
        if not found_mhz:
            self.strongest = (self.strongest + 1) % self.channels
        elif self.estimate:
            amplitudes = [length(*phasor) for phasor in self.estimate.phasors[:, 0].tolist()]
            if max(amplitudes) > amplitudes[self.strongest]:
                self.strongest = amplitudes.index(max(amplitudes))

    def _tune(self, millihertz: int) -> None:
        self.millihertz = millihertz
        usable_mhz = 500 * self.rate_hz - BELOW_NYQUIST_MHZ
        self.harmonics = min(usable_mhz // max(millihertz, 1), MAX_HARMONICS)
        self.loop = Loop(self.rate_hz, millihertz, self.search.bounds_mhz)
        self.estimate = None
        self.filled = 0
