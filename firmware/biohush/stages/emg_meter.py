"""A block of EMG reduced to the few numbers that swallow detection needs."""

from array import array

import micropython

from biohush.kernels.emg import (
    APERIODIC,
    BLOCK,
    CLIPPED,
    MAGNITUDE,
    OFFSET,
    PEAK,
    QUARTIC,
    QUARTIC_SHIFT,
    SQUARES,
    SWING,
    comb,
    measure,
    new_comb,
    new_sums,
    quartic,
    window,
)
from biohush.kernels.samples import new_block
from biohush.stages.biquad import Cascade

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.settings import Tables


class Meter:
    """Measures 16 samples at a time. After `process`, `band` holds them from 15 to 350 Hz.

    `level` is the muscle's activity: the mean |x| above 100 Hz, which cable swings hardly reach,
    or what a comb filter leaves of that if less, so that hum hardly counts. `humming` says that
    it may be hum all the same: the comb took out most of it, or the raw input has less, as when a
    remover goes on subtracting hum that has changed.
    `swing`, `aperiodic`, `offset` and `clipped` describe the raw input, as in `kernels.emg`.
    """

    def __init__(self, table: "Tables") -> None:
        self.band = new_block(BLOCK)
        self._fast = new_block(BLOCK)
        self._band_pass = Cascade(table["band"], BLOCK).process
        self._high_pass = Cascade(table["fast"], BLOCK).process
        self._raw_comb, self._fast_comb = new_comb(), new_comb()
        self._sums = new_sums()
        self._squares = array("i", [0] * (BLOCK + 2))
        self.level = self.swing = self.aperiodic = self.offset = self.clipped = 0
        self.humming = False
        self.peak = self.squares = self.quartic = self.quartic_shift = 0

    @micropython.native
    def process(self, raw: "array[int]", clean: "array[int]") -> None:
        band, squares = self.band, self._squares
        squares[0], squares[1] = band[-2], band[-1]
        self._band_pass(clean, band)
        self._high_pass(clean, self._fast)
        found = self._fast_comb
        comb(found, self._fast)
        magnitude, aperiodic = found[MAGNITUDE], found[APERIODIC]
        self.level = level = magnitude if magnitude < aperiodic else aperiodic
        found = self._raw_comb
        comb(found, raw)
        self.swing, self.aperiodic = found[SWING], found[APERIODIC]
        self.humming = magnitude > 2 * aperiodic or 2 * level > 3 * found[APERIODIC]
        self.offset, self.clipped = found[OFFSET], found[CLIPPED]

    @micropython.native
    def measure_band(self) -> None:
        """Set `peak`, `squares`, `quartic` and `quartic_shift`. Call it at most once a block."""
        sums = self._sums
        measure(self._squares, self.band, sums)
        quartic(self._squares, sums)
        self.peak, self.squares = sums[PEAK], sums[SQUARES]
        self.quartic, self.quartic_shift = sums[QUARTIC], sums[QUARTIC_SHIFT]

    def window_squares(self) -> int:
        """Add `band` to the published 60-sample window; return its sum if that ended it, or -1."""
        return window(self._sums, self.band)
