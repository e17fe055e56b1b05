"""How hard each muscle works, against its maximum voluntary contraction (MVC)."""

from micropython import const

from biohush.apps.speech.kernels.features import mean_square
from biohush.kernels.levels import OCTAVE, exp2, log2

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

QUIETEST = 2 * OCTAVE  # 4 counts: an RMS below the ADC's own rounding noise

_SMOOTHING_BITS = const(3)  # a time constant of 8 blocks, about a quarter of a second
_PERMILLE = const(40820)  # the level of 1000
_MOST_PERMILLE = const(9999)


class Muscle:
    """One muscle's RMS meter.

    `now` is the last block's RMS, `smoothed` its running mean, and `mvc` the RMS at maximum
    contraction. All three are levels: see `kernels.levels`.
    """

    def __init__(self, mvc: int, block: int) -> None:
        self.mvc = mvc
        self.now = self.smoothed = QUIETEST
        self._block = block
        self._block_bits = log2(block) // OCTAVE
        self._power = 0

    def process(self, source: "array[int]") -> None:
        power = mean_square(source, self._block, self._block_bits)
        self._power += (power - self._power) >> _SMOOTHING_BITS
        self.now = _rms(power)
        self.smoothed = _rms(self._power)

    def permille(self, rms: int) -> int:
        """An RMS, given as a level, in thousandths of the MVC."""
        return min(exp2(rms - self.mvc + _PERMILLE), _MOST_PERMILLE)


def _rms(power: int) -> int:
    level = log2(power) >> 1
    return level if level > QUIETEST else QUIETEST
