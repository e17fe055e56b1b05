"""Exact integer model of the self-tuning mains remover.

Phasors are arrays shaped [channel, harmonic, 2], the last axis being cosine and sine weights in
sixteenths of a count.
"""

import math
from typing import Any

import numpy as np

from biohush_host.job import Samples
from biohush_host.reference.hum_search import Search

TURN = 2**28
FULL_SCALE = 2**19
MAX_HARMONICS = 7


def length(phasors: Samples) -> Samples:
    """max + 3/8 min of the two weights."""
    weights = np.abs(phasors)
    result: Samples = weights.max(axis=-1) + 3 * weights.min(axis=-1) // 8
    return result


def basis(sine: Samples, phases: Samples, harmonics: int) -> Samples:
    """Q14 cosines and sines, shaped [harmonic, 2, sample], by linear interpolation."""
    angles = np.arange(1, harmonics + 1)[:, None, None] * phases + np.array([[TURN // 4], [0]])
    entry, part = np.divmod(angles % TURN >> 10, 1024)
    result: Samples = sine[entry] + (sine[entry + 1] - sine[entry]) * part // 1024
    return result


def synthesise(phasors: Samples, waves: Samples) -> Samples:
    """The hum in counts, shaped [sample, channel]."""
    terms = np.einsum("chp,hpn->nch", (phasors + 4) // 8, waves) >> 11
    hum: Samples = (terms.sum(axis=-1) + 8) // 16
    return hum


def analyse(frame: Samples, window: Samples, waves: Samples) -> Samples:
    """The phasors in a frame shaped [sample, channel]."""
    tapered = (frame - frame.sum(axis=0) // len(frame)).T * window >> 14
    phasors: Samples = (tapered[:, None, None, :] * waves >> 8).sum(axis=-1) // len(frame)
    return phasors


class Estimate:
    """The Kalman filters of all phasors, started from a first measurement."""

    def __init__(self, first: Samples) -> None:
        self.phasors = np.clip(first, -FULL_SCALE, FULL_SCALE)
        size = length(self.phasors)
        self.floor = np.maximum(size // 8, 16)
        self.doubt = 16 * size
        self.gain = np.zeros_like(size)
        self.expected = np.zeros_like(first)
        self.trend = np.zeros_like(first)
        self.growth = np.zeros(len(first), np.int64)
        self.turn = np.zeros(len(first), np.int64)

    def update(self, errors: Samples) -> None:
        change = length(errors - self.expected)
        trust = np.minimum(4 * self.doubt // self._noise(change), 111)
        self.gain = 512 * trust**2 // (trust**2 + 64**2)
        steps = (self.gain[..., None] * errors + 256) // 512
        swelling = (self.phasors * (self.growth // 8)[:, None, None] + 2**12) // 2**13
        self.phasors = np.clip(self.phasors + steps + swelling, -FULL_SCALE, FULL_SCALE)
        self.expected = errors - steps
        self.trend += steps - self.trend // 8
        learnt = self.doubt // 16 * self.gain // 64
        lag = np.clip(length(errors) - change, 0, self.floor) * self.gain // 8
        lag[length(self.phasors) >= 64 * self.floor] = 0
        drift = length(self.phasors) // 32 + length(self.trend) + lag + 1
        self.doubt = np.minimum(self.doubt - learnt + drift, 2**24)
        self._resolve(self.phasors[:, 0], steps[:, 0])

    def _noise(self, change: Samples) -> Samples:
        excess = change - self.floor
        risen = self.floor + np.minimum(excess, self.floor) // 16 + 1
        fallen = self.floor - -excess // 8
        self.floor = np.clip(np.where(excess > 0, risen, fallen), 16, FULL_SCALE)
        unrest = (16 * change // self.floor).sum(axis=1, keepdims=True) // change.shape[1]
        noise: Samples = np.maximum(self.floor * np.clip(unrest, 16, 1024) // 16, change)
        return noise

    def _resolve(self, fundamental: Samples, step: Samples) -> None:
        """The step relative to the fundamental: along it for growth, across it for the turn."""
        scale = np.max([length(fundamental), self.floor[:, 0] // 2, 2 * length(step)], axis=0)
        unit = 512 * fundamental // scale[:, None]
        across = step[:, 0] * unit[:, 1] - step[:, 1] * unit[:, 0]
        self.turn, along = np.array([across, (step * unit).sum(axis=1)]) // (scale // 128 + 1)
        self.growth += (3 * np.clip(along, -384, 384) - self.growth + 16) // 32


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
    """Blocks are shaped [sample, channel]."""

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

    def _clean(self, block: Samples) -> Samples:
        frame = len(self.window)
        if not self.filled:
            phases = self.loop.phase + self.loop.step * np.arange(frame)
            self.waves = basis(self.sine, phases, self.harmonics)
            self.rest = np.zeros((frame, self.channels), np.int64)
            if self.estimate:
                self.rest -= synthesise(self.estimate.phasors, self.waves)
        span = slice(self.filled, self.filled + len(block))
        cleaned = self.rest[span] = np.clip(block + self.rest[span], -32768, 32767)
        self.filled = span.stop % frame
        if not self.filled:
            self._learn(analyse(self.rest, self.window, self.waves))
        return cleaned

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
            sizes = length(self.estimate.phasors[:, 0])
            if sizes.max() > sizes[self.leader]:
                self.leader = int(sizes.argmax())

    def _tune(self, millihertz: int) -> None:
        self.millihertz = millihertz
        usable_mhz = 500 * self.rate_hz - 4000
        self.harmonics = min(usable_mhz // max(millihertz, 1), MAX_HARMONICS)
        self.loop = Loop(self.rate_hz, millihertz, self.search.bounds_mhz)
        self.estimate = None
        self.filled = 0
