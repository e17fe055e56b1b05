"""A block's mean and range, and how much of it is at a rail. Sums stay within 2**22.

Reference: `biohush_host.apps.ecg.reference.leads`.
"""

import micropython
from micropython import const

from biohush.kernels.known import digest, noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr32

KNOWN_DIGEST = 61145

# The words of the result, as in `biohush.apps.ecg.kernels.leads`.
_MEAN = const(0)
_LOW = const(1)  # as `_BLOCK_LOW` in `biohush.apps.ecg.kernels.leads`
_HIGH = const(2)  # as `_BLOCK_HIGH` in `biohush.apps.ecg.kernels.leads`
_RAILED = const(3)


@micropython.viper
def measure(result: ptr32, source: ptr32, count: int, rail: int):
    """Of at most 64 Q15 samples: the mean, the least, the greatest, and how many reach ±`rail`."""
    total = railed = 0
    low = high = source[0]
    for n in range(count):
        x = source[n]
        total += x
        if x < low:
            low = x
        elif x > high:
            high = x
        if x >= rail or x + rail <= 0:
            railed += 1
    result[_MEAN] = total // count
    result[_LOW] = low
    result[_HIGH] = high
    result[_RAILED] = railed


def passes() -> bool:
    result = noise(1, 4, 16)
    measure(result, noise(2, 8, 16), 8, 20000)
    return digest(result) == KNOWN_DIGEST
