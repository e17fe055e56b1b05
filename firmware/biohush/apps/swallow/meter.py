"""A block of EMG reduced to the few numbers that swallow detection needs."""

from array import array

from biohush.apps.swallow.kernels import emg, periodic
from biohush.apps.swallow.kernels.emg import (
    APERIODIC,
    BLOCK,
    CLIPPED,
    HUM,
    MAGNITUDE,
    OFFSET,
    PEAK,
    QUARTIC,
    QUARTIC_SHIFT,
    SQUARES,
    measure,
    new_comb,
    new_sums,
    quartic,
    window,
)
from biohush.kernels import fastest
from biohush.kernels.samples import new_block
from biohush.stages.biquad import Cascade

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.kernels.calls import Calls
    from biohush.settings import Tables

_PERFECT_MATCH = 64


class Meter:
    """The filters and measurements of the swallow app, for 16 samples at a time.

    After `calls`, `band` holds the samples from 15 to 350 Hz, and `hum`, `aperiodic`,
    `offset` and `clipped` describe the raw input, as in `kernels.emg`.

    `level` is the muscle's activity: the mean |x| above 100 Hz, where there is little motion
    artefact. If a mains comb filter lowers that, the lower figure is taken, so hum hardly counts.
    `hum_like` says that the level may still be hum: the comb removed most of it, or the raw input
    has less, as when a remover goes on subtracting hum that has changed. `combed_out` is how much
    the comb did remove.
    """

    def __init__(self, table: "Tables") -> None:
        self.band = new_block(BLOCK)
        self._high = new_block(BLOCK)
        self._band_pass = Cascade(table["band"], BLOCK)
        self._high_pass = Cascade(table["fast"], BLOCK)
        self._raw_comb, self._high_comb = new_comb(), new_comb()
        self._sums = new_sums()
        self._ring, self._recalled = new_block(periodic.RING + 1), new_block(periodic.RING)
        self._squares = array("i", [0] * (BLOCK + 2))
        self.level = self.combed_out = self.hum = self.aperiodic = self.offset = self.clipped = 0
        self.hum_like = False
        self.peak = self.squares = self.quartic = self.quartic_shift = 0

    def calls(self, raw: "array[int]", clean: "array[int]") -> "Calls":
        """The calls that filter a block, take its sums, and set its figures."""
        comb = fastest(emg).comb
        return [
            (emg.keep_last, self._squares, self.band),
            self._band_pass.call(clean, self.band),
            self._high_pass.call(clean, self._high),
            (periodic.remember, self._ring, self._high),
            (comb, self._high_comb, self._high),
            (comb, self._raw_comb, raw),
            (self._read,),
        ]

    def _read(self) -> None:
        """Set the block's figures from its sums."""
        found = self._high_comb
        magnitude, aperiodic = found[MAGNITUDE], found[APERIODIC]
        self.level = level = magnitude if magnitude < aperiodic else aperiodic
        self.combed_out = magnitude - level
        found = self._raw_comb
        self.hum, self.aperiodic = found[HUM], found[APERIODIC]
        self.hum_like = magnitude > 2 * aperiodic or 2 * level > 3 * found[APERIODIC]
        self.offset, self.clipped = found[OFFSET], found[CLIPPED]

    def measure_band(self) -> None:
        """Set `peak`, `squares`, `quartic` and `quartic_shift`. Call it at most once a block."""
        sums = self._sums
        measure(self._squares, self.band, sums)
        quartic(self._squares, sums)
        self.peak, self.squares = sums[PEAK], sums[SQUARES]
        self.quartic, self.quartic_shift = sums[QUARTIC], sums[QUARTIC_SHIFT]

    def periodicity(self, blocks: int) -> int:
        """In 64ths, how well the last 4 to 8 `blocks` above 100 Hz repeat, at their best lag."""
        x, count = self._recalled, blocks * BLOCK
        energy = periodic.recall(self._ring, x, count)
        if periodic.is_spikes_or_hums(x, count, energy):
            return _PERFECT_MATCH
        return periodic.correlation(x, count, energy)

    def window_squares(self) -> int:
        """Add `band` to the published 60-sample window; return its sum if that ended it, or -1."""
        return window(self._sums, self.band)
