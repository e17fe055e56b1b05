"""A notch section that can be retuned while it runs: the input less a resonator's output.

Reference: `biohush_host.dsp.reference.published_removers`.
"""

from array import array

import micropython
from micropython import const

from biohush.kernels.known import digest, noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr32

# The slots of a section: two Q13 coefficients, then the past of x and of the resonator's output v.
WIDTH = const(0)  # under 1/8
FEEDBACK = const(1)  # within ±2
_X1 = const(2)
_X2 = const(3)
_V1 = const(4)
_V2 = const(5)
_REMAINDER = const(6)
SLOTS = const(7)

_MOST = const(49152)  # of v: over a square wave's fundamental. 3 terms stay under 2**30.3


@micropython.viper
def notch(section: ptr32, source: ptr32, target: ptr32, count: int):
    """Filter `count` samples. Each rounding error is fed to the next, so there is no dead band."""
    width = section[WIDTH]
    for n in range(count):
        x = source[n]
        total = width * (x - section[_X2] + 2 * section[_V2]) - (section[_V2] << 13)
        total += section[FEEDBACK] * section[_V1] + section[_REMAINDER]
        v = total >> 13
        section[_REMAINDER] = total & 0x1FFF
        v = _MOST if v > _MOST else -_MOST if v < -_MOST else v
        section[_X2] = section[_X1]
        section[_X1] = x
        section[_V2] = section[_V1]
        section[_V1] = v
        x -= v
        target[n] = 32767 if x > 32767 else -32768 if x < -32768 else x


def passes() -> bool:
    section, block = array("i", (300, 12_000, 0, 0, 0, 0, 0)), noise(1, 8, 16)
    notch(section, block, block, 8)
    return digest(block) == 7569
