"""A saturating gain.

Reference: `biohush_host.dsp.reference.gain`.
"""

from array import array

import micropython

from biohush.kernels.known import digest, noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr32

ONE = 512  # a factor is Q9


@micropython.viper
def amplify(source: ptr32, target: ptr32, factor: ptr32, count: int):
    """Scale Q15 samples by `factor[0]`, of up to 64, so that a product is at most 2**30."""
    for n in range(count):
        value = (source[n] * factor[0] + 256) >> 9
        if ((value >> 15) + 1) >> 1:
            value = 32767 if value > 0 else -32768
        target[n] = value


def passes() -> bool:
    x = noise(1, 8, 16)
    amplify(x, x, array("i", [896]), 8)
    return digest(x) == 38477
