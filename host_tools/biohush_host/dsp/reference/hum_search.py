"""Exact integer model of the search for the mains frequency.

Firmware: `biohush.stages.hum_search`, `biohush.stages.spectrum`.
"""

from typing import Any

import numpy as np

from biohush_host.dsp.reference.biquad import Cascade
from biohush_host.dsp.samples import Samples

LOWEST_MHZ, HIGHEST_MHZ, PINNED_SPAN_MHZ = 40_000, 70_000, 2000
FIRST_BIN_MHZ, LAST_BIN_MHZ, BIN_MHZ = 36_000, 74_000, 500
GRID_MHZ = np.arange(FIRST_BIN_MHZ, LAST_BIN_MHZ + 1, BIN_MHZ)
NEIGHBOURS = np.array([-7, -6, -5, -4, 4, 5, 6, 7])
PURE_TONE = 6640  # the power of a square wave's fundamental, (2 / pi)**2, in Q14
NOISE_POWER = PURE_TONE // 32
RATIO_TO_FIND, RATIO_TO_KEEP, SAME_LINE_MHZ = 4, 2, 1000
LOWEST_RATE_HZ = 250
PHASE_BITS, TABLE_BITS = 20, 8


class Transform:
    """A Fourier transform of `count` signs, at frequencies given as Q20 turns a sample."""

    def __init__(self, sine: Samples, steps: Samples, count: int) -> None:
        entries = np.outer(steps, np.arange(count)) >> PHASE_BITS - TABLE_BITS
        turn = 2**TABLE_BITS
        self.waves = sine[np.array([entries + turn // 4, entries]) % turn].astype(float)

    def power(self, signs: Samples) -> Samples:
        sums = self.waves @ signs  # exact: floats are faster, and hold whole numbers to 2^53
        means = sums.astype(np.int64) // len(signs)
        power: Samples = (means**2).sum(axis=0) >> 14
        return power


class Search:
    """The estimator of the mains frequency: a peak in the spectrum of the signal's sign."""

    def __init__(self, table: dict[str, Any], block: int) -> None:
        rate_hz = table["rate_hz"]
        self.band = Cascade(table["search"])
        self.stride = 1 << (rate_hz // LOWEST_RATE_HZ).bit_length() - 1
        self.count = rate_hz // block * block // self.stride
        steps = GRID_MHZ * self.stride * 2**PHASE_BITS // (1000 * rate_hz)
        self.transform = Transform(np.array(table["sine"]), steps, self.count)
        self.pin(0)

    def pin(self, hz: int) -> None:
        pinned = 1000 * hz - PINNED_SPAN_MHZ, 1000 * hz + PINNED_SPAN_MHZ
        low, high = self.bounds_mhz = pinned if hz else (LOWEST_MHZ, HIGHEST_MHZ)
        self.allowed = np.flatnonzero((low <= GRID_MHZ) & (high >= GRID_MHZ))
        self.average = np.full(len(GRID_MHZ), NOISE_POWER)
        self.millihertz = 0
        self.restart()

    def restart(self) -> None:
        self.signs: list[int] = []

    @property
    def awaited(self) -> int:
        """The samples left of this second: the most that `process` may be given."""
        return (self.count - len(self.signs)) * self.stride

    def process(self, samples: Samples) -> bool:
        """Whether these samples ended a second, and so renewed `millihertz`."""
        self.signs += np.sign(self.band.process(samples)[:: self.stride]).tolist()
        if len(self.signs) < self.count:
            return False
        self._estimate(self.transform.power(np.array(self.signs)))
        self.restart()
        return True

    def _estimate(self, power: Samples) -> None:
        if power[self.allowed].max() > PURE_TONE // 2:
            self.average = np.maximum(power, NOISE_POWER)
        else:
            self.average += (power - self.average) // 8
        peak = self.allowed[self.average[self.allowed].argmax()]
        below, top, above = self.average[peak - 1 : peak + 2].tolist()
        around = max(self.average[peak + NEIGHBOURS].sum() // 8, NOISE_POWER // 2)
        same_line = abs(GRID_MHZ[peak] - self.millihertz) <= SAME_LINE_MHZ
        needed = RATIO_TO_KEEP if same_line else RATIO_TO_FIND
        if top > needed * around and top >= max(below, above):
            offset = BIN_MHZ // 2 * (above - below) // (2 * top - above - below + 1)
            self.millihertz = int(GRID_MHZ[peak]) + offset
        else:
            self.millihertz = 0
