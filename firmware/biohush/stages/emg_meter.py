"""A block of EMG reduced to the few numbers that swallow detection needs."""

from array import array

import micropython

from biohush.kernels import emg
from biohush.kernels.samples import new_block
from biohush.stages.biquad import Cascade

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.settings import Tables

BLOCK = 16  # at 1 kHz, so a sample is a millisecond


class Meter:
    """After `process`, `band` holds the block from 15 to 350 Hz, and the rest describe it.

    `level` is the mean |x| above 100 Hz: cable swings and hum hardly reach it, and it is steadier
    than the whole band's. `squares`, `window_squares` and `quartic` are as in `kernels.emg`.
    """

    def __init__(self, table: "Tables") -> None:
        self.band = new_block(BLOCK)
        self._fast = new_block(BLOCK)
        self._band_pass = Cascade(table["band"], BLOCK)
        self._high_pass = Cascade(table["fast"], BLOCK)
        self._sums = emg.new_sums()
        self._squares = array("i", [0] * (BLOCK + 2))
        self.level = self.clipped = self.peak = self.squares = self.window_squares = 0
        self.quartic = self.quartic_shift = 0
        self.like_hum = False

    @micropython.native
    def process(self, raw: "array[int]", clean: "array[int]") -> None:
        sums = self._sums
        self._band_pass.process(clean, self.band)
        self._high_pass.process(clean, self._fast)
        emg.watch(raw, self._fast, sums, BLOCK)
        emg.measure(self.band, sums, self._squares, BLOCK)
        emg.quartic(self._squares, sums, BLOCK)
        self.level = sums[emg.FAST] // BLOCK
        self.clipped = sums[emg.CLIPPED]
        self.peak = sums[emg.PEAK]
        self.squares = sums[emg.SQUARES]
        self.window_squares = sums[emg.WINDOW_SQUARES]
        self.quartic = sums[emg.QUARTIC]
        self.quartic_shift = sums[emg.QUARTIC_SHIFT]
        self.like_hum = 2 * sums[emg.UNLIKE_HUM] < sums[emg.ABSOLUTE]
