"""A block of EMG reduced to the few numbers that swallow detection needs."""

from math import frexp, ldexp

from ulab import numpy as np

from biohush.kernels.samples import new_block
from biohush.stages.biquad import Cascade

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from biohush.settings import Tables

BLOCK = 16  # at 1 kHz, so a sample is a millisecond

# As in `biohush.kernels.emg`.
_SQUARE_SCALE = 1 / 64
_WINDOW = 60
_RAIL = 32000
_HALF_HUM = 9
_QUARTIC_BITS = 24

_ONES = np.ones(BLOCK)


def _total(values: np.ndarray) -> int:
    """Of the magnitudes. A dot product takes half the time of `np.sum`."""
    return int(np.dot(abs(values), _ONES))


class Meter:
    """After `process`, `band` holds the block from 15 to 350 Hz, and the rest describe it."""

    def __init__(self, table: "Tables") -> None:
        self.band: Any = new_block(BLOCK)
        self._fast: Any = new_block(BLOCK)
        self._band_pass = Cascade(table["band"], BLOCK)
        self._high_pass = Cascade(table["fast"], BLOCK)
        self._recent = np.zeros(BLOCK)
        self._filled = self._partial = 0
        self.level = self.clipped = self.peak = self.squares = self.window_squares = 0
        self.quartic = self.quartic_shift = 0
        self.like_hum = False

    def process(self, raw: "Any", clean: "Any") -> None:
        self._band_pass.process(clean, self.band)
        self._high_pass.process(clean, self._fast)
        self.level = _total(np.array(self._fast)) // BLOCK
        sizes = abs(np.array(raw))
        self.clipped = int(np.sum(sizes >= _RAIL)) if np.max(sizes) >= _RAIL else 0
        x = np.array(self.band)
        both = np.concatenate((self._recent, x))
        self._recent = x
        self.peak = int(np.max(abs(x)))
        self.like_hum = 2 * _total(x + both[BLOCK - _HALF_HUM : -_HALF_HUM]) < _total(x)
        squares = both[BLOCK - 2 :] * both[BLOCK - 2 :]
        self._add_squares(squares[2:] * _SQUARE_SCALE)
        fourths = squares * squares
        quartic = np.dot(abs(fourths[2:] - fourths[:BLOCK]), _ONES)
        self.quartic_shift = max(frexp(quartic)[1] - _QUARTIC_BITS, 0)
        self.quartic = int(ldexp(quartic, -self.quartic_shift))

    def _add_squares(self, squares: np.ndarray) -> None:
        self.squares = _total(squares)
        self.window_squares = -1
        self._partial += self.squares
        self._filled += BLOCK
        if self._filled >= _WINDOW:
            self._filled -= _WINDOW
            beyond = int(np.sum(squares[-self._filled :])) if self._filled else 0
            self.window_squares, self._partial = self._partial - beyond, beyond
