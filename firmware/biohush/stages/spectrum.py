"""The power spectrum in which the mains frequency is searched for."""

from array import array

from biohush.kernels import fastest, spectrum
from biohush.stages.biquad import Cascade
from biohush.stages.integers import words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from biohush.kernels.calls import Calls
    from biohush.settings import Tables

_LOWEST_RATE_HZ = 250


class SignSpectrum:
    """The spectrum of the band-passed signal's sign, taken over one second.

    After a second's whole blocks and `finish`, `power` holds the Q14 power at each of `grid_mhz`.
    Taking the sign (hard limiting) gives the quiet between beats or bursts, where hum shows best,
    as much weight as a QRS. It also makes the result independent of gain.
    """

    def __init__(self, table: "Tables", block: int, grid_mhz: "Sequence[int]") -> None:
        rate_hz = table["rate_hz"]
        stride = 1
        while 2 * stride * _LOWEST_RATE_HZ <= rate_hz:
            stride *= 2
        if block % stride:
            raise ValueError("the block must be a multiple of %d samples at this rate" % stride)
        self._count = rate_hz // block * block // stride
        self._band = Cascade(table["search"], block)
        self._passed = array("i", [0] * block)
        self._sine = words(table["sine"])
        self._sums = array("i")
        for millihertz in grid_mhz:
            step = (millihertz * stride << 20) // (1000 * rate_hz)
            self._sums.extend(array("i", (step, 0, 0)))
        self._layout = spectrum.new_layout(len(grid_mhz), block, stride)
        self._add_block = fastest(spectrum).add_block
        self.power = array("i", [0] * len(grid_mhz))

    def calls(self, source: "array[int]") -> "Calls":
        """`add`, as calls for a list."""
        return [
            self._band.call(source, self._passed),
            (self._add_block, self._sums, self._sine, self._passed, self._layout),
        ]

    def add(self, source: "array[int]") -> None:
        """Take in a block."""
        self._band.process(source, self._passed)
        self._add_block(self._sums, self._sine, self._passed, self._layout)

    def finish(self) -> None:
        """Renew `power`, and begin a new second."""
        spectrum.take_power(self._sums, self.power, self._layout, self._count)

    restart = finish  # drops the second under way, and leaves `power` meaningless
