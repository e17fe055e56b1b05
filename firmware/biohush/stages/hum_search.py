"""The search for the mains frequency: a peak that stands out of the averaged spectrum."""

from array import array

from micropython import const

from biohush.kernels import search
from biohush.stages.spectrum import SignSpectrum
from biohush.stages.timer import Timer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.kernels.calls import Calls
    from biohush.settings import Tables

_LOWEST_MHZ = const(40_000)
_HIGHEST_MHZ = const(70_000)
_PINNED_SPAN_MHZ = const(2000)
_BIN_MHZ = const(500)
_FIRST_BIN_MHZ = const(_LOWEST_MHZ - 4000)  # the grid is wider, so every line has neighbours
_LAST_BIN_MHZ = const(_HIGHEST_MHZ + 4000)
_NEIGHBOURS = (-7, -6, -5, -4, 4, 5, 6, 7)  # bins from a peak, where the noise is measured

_PURE_TONE = const(6640)  # the power of a square wave's fundamental, (2 / pi)**2, in Q14
_NOISE_POWER = const(_PURE_TONE // 32)  # what noise puts in a bin
_RATIO_TO_FIND = const(4)  # of a peak's power to its neighbours', with hysteresis
_RATIO_TO_KEEP = const(2)
_SAME_LINE_MHZ = const(1000)


class Search:
    """An estimator of the mains frequency, renewed once a second.

    `millihertz` is the spectral line found between `low_mhz` and `high_mhz`, or 0 if there is none.
    Give each block to `spectrum`, and then make the calls of `each_second`.
    """

    def __init__(self, table: "Tables", block: int) -> None:
        grid_mhz = range(_FIRST_BIN_MHZ, _LAST_BIN_MHZ + 1, _BIN_MHZ)
        self.spectrum = SignSpectrum(table, block, grid_mhz)
        self._timer = Timer(1, table["rate_hz"] // block)
        self._average = array("i", [0] * len(grid_mhz))
        self.pin(0)

    def pin(self, hz: int) -> None:
        """Start afresh, looking only near `hz` or, with 0, from 40 to 70 Hz."""
        self.low_mhz = 1000 * hz - _PINNED_SPAN_MHZ if hz else _LOWEST_MHZ
        self.high_mhz = 1000 * hz + _PINNED_SPAN_MHZ if hz else _HIGHEST_MHZ
        self.millihertz = 0
        for index in range(len(self._average)):
            self._average[index] = _NOISE_POWER
        self.restart()

    def restart(self) -> None:
        """Drop the second under way, as after a gap in the samples."""
        self.spectrum.restart()
        self._timer.restart()

    def each_second(self, then: "Calls") -> "Calls":
        """The calls that count a block. Once a second they renew `millihertz` and run `then`."""
        conclude: Calls = [(self._estimate,)]
        return self._timer.when_due(conclude + then)

    def _estimate(self) -> None:
        """Average the spectra to find a weak line. One with half the power is taken at once."""
        self.spectrum.finish()
        average, power = self._average, self.spectrum.power
        if power[self._peak(power)] > _PURE_TONE // 2:
            search.replace(average, power, len(average), _NOISE_POWER)
        else:
            search.blend(average, power, len(average))
        self.millihertz = self._line_at(self._peak(average))

    def _peak(self, power: "array[int]") -> int:
        first = (self.low_mhz - _FIRST_BIN_MHZ) // _BIN_MHZ
        return search.peak(power, first, (self.high_mhz - _FIRST_BIN_MHZ) // _BIN_MHZ)

    def _line_at(self, peak: int) -> int:
        """The peak's frequency by parabolic interpolation, or 0 if it is too near the noise."""
        average = self._average
        around = 0
        for distance in _NEIGHBOURS:
            around += average[peak + distance]
        around = max(around // len(_NEIGHBOURS), _NOISE_POWER // 2)
        centre_mhz = _FIRST_BIN_MHZ + peak * _BIN_MHZ
        same_line = abs(centre_mhz - self.millihertz) <= _SAME_LINE_MHZ
        below, top, above = average[peak - 1], average[peak], average[peak + 1]
        if top <= around * (_RATIO_TO_KEEP if same_line else _RATIO_TO_FIND) or top < max(
            below, above
        ):
            return 0
        return centre_mhz + _BIN_MHZ // 2 * (above - below) // (2 * top - above - below + 1)
