"""A block of EMG reduced to the few numbers that swallow detection needs."""

from math import frexp, ldexp

from ulab import numpy as np

from biohush.kernels.samples import NEAR_RAIL, new_block
from biohush.stages.biquad import Cascade

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from biohush.settings import Tables

PARTS = 4  # blocks that are measured at once

# As in `biohush.kernels.emg`.
BLOCK = 16
_SQUARE_SCALE = 1 / 64
_WINDOW = 60
_PAST = 20
_HALF_CYCLE = 9

_LARGE = 24_000  # while no sample is this large, `offset` cannot matter, and is given as 0
_QUARTIC_BITS = 24
_LENGTH = PARTS * BLOCK
_BY_PART = (PARTS, BLOCK)
_MEAN = np.ones(BLOCK) / BLOCK
_NONE = [0] * PARTS


def _means(values: np.ndarray) -> np.ndarray:
    """Of each part. A dot product is several times quicker than `np.mean` along an axis."""
    return np.dot(values.reshape(_BY_PART), _MEAN)


class _Comb:
    """A signal's latest samples, with views of them at the delays that cancel mains."""

    def __init__(self) -> None:
        self._samples = samples = np.zeros(_PAST + _LENGTH)
        self._oldest, self._newest = samples[:_PAST], samples[_LENGTH:]
        self.now, self.half_cycle_ago, self._ago_16, self._ago_17, self._ago_20 = (
            samples[_PAST - delay : _PAST - delay + _LENGTH]
            for delay in (0, _HALF_CYCLE, 16, 17, _PAST)
        )

    def aperiodic(self, block: np.ndarray) -> np.ndarray:
        """Take in a block, and return each part's mean magnitude with mains cancelled."""
        self._oldest[:] = self._newest
        self.now[:] = block
        sixty = self._ago_17 * 2.0
        sixty += self._ago_16
        sixty *= 1 / 3
        sixty -= self.now
        return np.minimum(_means(abs(self.now - self._ago_20)), _means(abs(sixty)))


class Meter:
    """`process` takes PARTS blocks at once, and after `select` the rest describes one of them.

    `band` holds all of them, from 15 to 350 Hz.
    """

    def __init__(self, table: "Tables") -> None:
        self.band: Any = new_block(_LENGTH)
        self._fast: Any = new_block(_LENGTH)
        self._band_pass = Cascade(table["band"], _LENGTH)
        self._high_pass = Cascade(table["fast"], _LENGTH)
        self._raw_comb, self._fast_comb = _Comb(), _Comb()
        self._filled = self._partial = 0

    def process(self, raw: "Any", clean: "Any") -> None:
        self._before = self.band[-2], self.band[-1]
        self._band_figures: Any = None
        self._band_pass.process(clean, self.band)
        self._high_pass.process(clean, self._fast)
        fast, comb = self._fast_comb, self._raw_comb
        combed = fast.aperiodic(self._fast)
        aperiodic = comb.aperiodic(raw)
        large = np.max(raw) >= _LARGE or np.min(raw) <= -_LARGE
        self._figures = (
            _means(abs(fast.now)),
            combed,
            _means(abs(comb.now - comb.half_cycle_ago)),
            aperiodic,
            _means(np.array(comb.now)) if large else _NONE,
            _means(np.array(abs(comb.now) >= NEAR_RAIL)) * BLOCK if large else _NONE,
        )

    def select(self, part: int) -> None:
        magnitudes, combed, swing, aperiodic, offset, clipped = self._figures
        self._part = part
        magnitude, left = int(magnitudes[part]), int(combed[part])
        self.level = min(magnitude, left)
        self.swing = int(swing[part])
        self.aperiodic, self.offset = int(aperiodic[part]), int(offset[part])
        self.humming = magnitude > 2 * left or 2 * self.level > 3 * self.aperiodic
        self.clipped = int(clipped[part])

    def measure_band(self) -> None:
        if not self._band_figures:
            x = np.concatenate((np.array(self._before), np.array(self.band)))
            squares = x * x
            fourths = squares * squares
            self._band_figures = (
                np.max(abs(x[2:]).reshape(_BY_PART), axis=1),
                _means(squares[2:] * (BLOCK * _SQUARE_SCALE)),
                _means(abs(fourths[2:] - fourths[:-2])),
            )
        peaks, squares, quartics = self._band_figures
        self.peak, self.squares = int(peaks[self._part]), int(squares[self._part])
        quartic = BLOCK * quartics[self._part]
        self.quartic_shift = max(frexp(quartic)[1] - _QUARTIC_BITS, 0)
        self.quartic = int(ldexp(quartic, -self.quartic_shift))

    def window_squares(self) -> int:
        x = np.array(self.band[self._part * BLOCK : (self._part + 1) * BLOCK])
        self._partial += int(np.dot(x, x) * _SQUARE_SCALE)
        self._filled += BLOCK
        if self._filled < _WINDOW:
            return -1
        self._filled -= _WINDOW
        x = x[BLOCK - self._filled :]
        beyond = int(np.dot(x, x) * _SQUARE_SCALE) if self._filled else 0
        ended, self._partial = self._partial - beyond, beyond
        return ended
