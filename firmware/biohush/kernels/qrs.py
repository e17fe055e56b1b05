"""Scans of a block of at most 64 Q15 samples, for the ECG app. No value passes 2**22."""

import micropython
from micropython import const

from biohush.kernels.known import digest, noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr32

INDEX_BITS = const(6)
_RAIL = const(32000)  # an amplifier saturates a little short of the ADC's ends


@micropython.viper
def rectify(source: ptr32, target: ptr32, count: int):
    for n in range(count):
        value = source[n]
        target[n] = value if value >= 0 else value ^ -1  # one short, so that -32768 fits


@micropython.viper
def strongest(x: ptr32, count: int) -> int:
    """The largest |x| above INDEX_BITS bits that hold its index, the latest if there is a tie."""
    best = 0
    value = 0
    for n in range(count):
        value = x[n]
        value = ((value if value > 0 else 0 - value) << INDEX_BITS) | n
        if value > best:
            best = value
    return best


@micropython.viper
def count_railed(x: ptr32, count: int) -> int:
    railed = 0
    for n in range(count):
        if x[n] >= _RAIL or x[n] <= -_RAIL:
            railed += 1
    return railed


def passes() -> bool:
    x = noise(1, 8, 16)
    x[2] = -32768
    found = (strongest(x, 8), count_railed(x, 8))
    rectify(x, x, 8)
    return digest(x, found) == 3861
