"""The published tracking notch filter, tuned by the mains search in place of an analogue PLL."""

from array import array

from micropython import const

from biohush.kernels import notch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.settings import Tables

_ONE = const(8192)  # Q13
_QUARTER_TURN = const(64)  # in entries of the sine table
_PI = const(201)  # Q6


class TrackingNotch:
    """Two notches of Q 8 in cascade. They pass everything until they are first tuned."""

    def __init__(self, table: "Tables", block: int) -> None:
        self._rate_hz = table["rate_hz"]
        self._sine = table["sine"]
        self._block = block
        self._sections = [array("i", [0] * notch.SLOTS) for _ in range(2)]

    def tune(self, millihertz: int) -> None:
        turns = (millihertz << 13) // 125 // self._rate_hz  # Q16 turns a sample
        entry = (turns >> 8) + _QUARTER_TURN  # for the cosine
        low = self._sine[entry]
        cosine = low + ((self._sine[entry + 1] - low) * (turns & 255) >> 8)  # Q14
        half_width = turns * _PI >> 12  # radians over 2Q, in Q13: small enough to be its tangent
        width = (half_width << 13) // (_ONE + half_width)
        for section in self._sections:
            section[notch.WIDTH] = width
            section[notch.FEEDBACK] = ((_ONE - width) * cosine + _ONE // 2) >> 13

    def process(self, source: "array[int]", target: "array[int]") -> None:
        for section in self._sections:
            notch.notch(section, source, target, self._block)
            source = target
