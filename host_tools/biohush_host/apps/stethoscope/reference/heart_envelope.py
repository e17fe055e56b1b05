"""Exact integer model of the heart sounds' envelope and its peaks.

`biohush.apps.stethoscope.kernels.heart_envelope` gives the reasons. Levels are octaves in Q8.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from biohush_host.dsp.samples import Samples

FRAME_MS = 20
OCTAVE = 256
RUMBLE, SPLIT = 40, 175
FLOOR = 400
USUAL_LEVEL = 16 * OCTAVE
MEAN_BITS = 5
PEAK_DELAY_MS = 110
BIAS, MAX_HEIGHT, MAX_PROMINENCE = 161, 512, 768
LOUD_RANGE, FAINTNESS_WEIGHT = 128, 108
SOFTNESS_WEIGHT, SHARPNESS_WEIGHT = 94, 80


class Peak(NamedTuple):
    """A local maximum of the envelope."""

    time_ms: int
    level: int
    score: int
    like_s2: int
    prominence: int
    pitch: int


class StateVariableFilter:
    """Chamberlin's filter, with `tuning` in Q8 and a damping of 1 + 1 / `extra_damping`."""

    def __init__(self, tuning: int, extra_damping: int) -> None:
        self.tuning, self.extra_damping = tuning, extra_damping
        self.state = (0, 0)

    def split(self, samples: list[int]) -> tuple[list[int], list[int]]:
        """The low-pass and the high-pass output."""
        (low, band), tuning, extra_damping = self.state, self.tuning, self.extra_damping
        lows, highs = [], []
        for x in samples:
            low += tuning * band // 256
            high = x - low - band - band // extra_damping
            band += tuning * high // 256
            lows.append(low)
            highs.append(high)
        self.state = (low, band)
        return lows, highs


def octaves(value: int) -> int:
    """The position of the top bit, then the eight bits below it."""
    exponent = value.bit_length() - 1
    return OCTAVE * exponent + OCTAVE * value // 2**exponent - OCTAVE


class Envelope:
    """An envelope detector for heart sounds.

    Turns each frame of 8 kHz samples into a level, and watches the levels for peaks.
    """

    def __init__(self) -> None:
        self.rumble, self.crossover = StateVariableFilter(RUMBLE, 4), StateVariableFilter(SPLIT, 8)
        self.sums = deque([(0, 0)] * 3, 3)
        self.levels, self.pitches = deque([USUAL_LEVEL] * 9, 9), deque([0] * 5, 5)
        self.fine_mean = 2**MEAN_BITS * self.levels[0]
        self.loud = self.levels[0]

    def process(self, frame: Samples, end_ms: int) -> Peak | None:
        """The peak that this frame confirms, five frames before it, if there is one."""
        _, sound = self.rumble.split(np.reshape(frame, (FRAME_MS, -1)).sum(axis=1).tolist())
        lower, upper = self.crossover.split(sound)
        self.sums.append((sum(map(abs, lower)), sum(map(abs, upper))))
        low, high = (a + 2 * b + c + FLOOR for a, b, c in zip(*self.sums, strict=True))
        level = octaves(low + high // 4)
        self.levels.append(level)
        self.pitches.append(octaves(high) - level)
        self.fine_mean += level - self.fine_mean // 2**MEAN_BITS
        return self._peak(end_ms - PEAK_DELAY_MS - FRAME_MS // 2)

    def _peak(self, start_ms: int) -> Peak | None:
        levels, pitch = self.levels, self.pitches[0]
        earlier, before, top, after, later = (
            4 * levels[n] - levels[n - 2] - levels[n + 2] for n in range(2, 7)
        )
        if top <= max(earlier, before) or top < max(after, later):
            return None
        level = levels[4]
        self.loud += (level - self.loud) // (4 if level > self.loud else 32)
        height = min(level - self.fine_mean // 2**MEAN_BITS, MAX_HEIGHT)
        prominence = min(level - (levels[0] + levels[8]) // 2, MAX_PROMINENCE)
        sharpness = 2 * level - levels[2] - levels[6]
        return Peak(
            time_ms=start_ms + FRAME_MS * (top - before) // (2 * top - before - after),
            level=level,
            score=BIAS + height - FAINTNESS_WEIGHT * max(self.loud - LOUD_RANGE - level, 0) // 256,
            like_s2=(SHARPNESS_WEIGHT * sharpness - SOFTNESS_WEIGHT * level) // 256,
            prominence=prominence,
            pitch=pitch,
        )
