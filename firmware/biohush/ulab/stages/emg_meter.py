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

PARTS = 4  # blocks that are measured at once


def _by_part(values: np.ndarray) -> np.ndarray:
    return values.reshape((PARTS, BLOCK))


def _totals(values: np.ndarray) -> "list[float]":
    """Of the magnitudes in each part."""
    totals: list[float] = np.dot(_by_part(abs(values)), np.ones(BLOCK)).tolist()
    return totals


class Meter:
    """`measure` takes PARTS blocks at once, and each `process` then describes the next of them.

    `band` holds all of them, from 15 to 350 Hz.
    """

    def __init__(self, table: "Tables") -> None:
        self.band: Any = new_block(PARTS * BLOCK)
        self._fast: Any = new_block(PARTS * BLOCK)
        self._band_pass = Cascade(table["band"], PARTS * BLOCK)
        self._high_pass = Cascade(table["fast"], PARTS * BLOCK)
        self._recent = np.zeros(_HALF_HUM)
        self._filled = self._partial = 0
        self.level = self.clipped = self.peak = self.squares = self.window_squares = 0
        self.quartic = self.quartic_shift = 0
        self.like_hum = False

    def measure(self, raw: "Any", clean: "Any") -> None:
        self._band_pass.process(clean, self.band)
        self._high_pass.process(clean, self._fast)
        railed = np.max(raw) >= _RAIL or np.min(raw) <= -_RAIL
        x = np.array(self.band)
        both = np.concatenate((self._recent, x))
        self._recent = x[-_HALF_HUM:]
        squares = both * both
        fourths = squares * squares
        self._parts: Any = zip(
            _totals(np.array(self._fast)),
            _totals(np.array(abs(np.array(raw)) >= _RAIL)) if railed else [0] * PARTS,
            np.max(_by_part(abs(x)), axis=1),
            _totals(x),
            _totals(x + both[:-_HALF_HUM]),
            _totals(fourths[_HALF_HUM:] - fourths[_HALF_HUM - 2 : -2]),
            _by_part(x * x * _SQUARE_SCALE),
        )

    def process(self, raw: "Any", clean: "Any") -> None:
        fast, clipped, peak, absolute, unlike_hum, quartic, squares = next(self._parts)
        self.level, self.clipped, self.peak = int(fast) // BLOCK, int(clipped), int(peak)
        self.like_hum = 2 * unlike_hum < absolute
        self.quartic_shift = max(frexp(quartic)[1] - _QUARTIC_BITS, 0)
        self.quartic = int(ldexp(quartic, -self.quartic_shift))
        self._add_squares(squares)

    def _add_squares(self, squares: np.ndarray) -> None:
        self.squares = int(np.sum(squares))
        self.window_squares = -1
        self._partial += self.squares
        self._filled += BLOCK
        if self._filled >= _WINDOW:
            self._filled -= _WINDOW
            beyond = int(np.sum(squares[-self._filled :])) if self._filled else 0
            self.window_squares, self._partial = self._partial - beyond, beyond
