"""The spectrum that the search for the mains looks at."""

from array import array

from biohush.kernels import spectrum
from biohush.stages.biquad import Cascade

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from biohush.settings import Tables

_LOWEST_RATE_HZ = 250


class SignSpectrum:
    """Once a second, the Q14 `power` of the band-passed signal's sign at each of `grid_mhz`.

    The sign gives the quiet between beats or bursts, where hum shows best, as much say as a QRS.
    It also makes the result independent of gain.
    """

    def __init__(self, table: "Tables", block: int, grid_mhz: "Sequence[int]") -> None:
        rate_hz = table["rate_hz"]
        self._stride = 1
        while 2 * self._stride * _LOWEST_RATE_HZ <= rate_hz:
            self._stride *= 2
        self._count = rate_hz // block * block // self._stride
        self._band = Cascade(table["search"], block)
        self._passed = array("i", [0] * block)
        self._sine = array("i", table["sine"])
        self._sums = array("i")
        for millihertz in grid_mhz:
            step = (millihertz * self._stride << 20) // (1000 * rate_hz)
            self._sums.extend(array("i", (step, 0, 0)))
        self._time = 0
        self.power = array("i", [0] * len(grid_mhz))

    def process(self, source: "array[int]") -> bool:
        """Take in a block, and say whether it renewed `power`."""
        passed = self._passed
        self._band.process(source, passed)
        index = 0
        while index < len(passed):
            spectrum.add_sample(self._sums, self._sine, len(self.power), self._time, passed[index])
            self._time += 1
            index += self._stride
        if self._time < self._count:
            return False
        self.restart()
        return True

    def restart(self) -> None:
        """Begin a new second."""
        spectrum.take_power(self._sums, self.power, len(self.power), self._count)
        self._time = 0
