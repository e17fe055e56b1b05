"""A saturating gain."""

import micropython

from biohush.kernels.known import digest, noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr32


@micropython.viper
def amplify(source: ptr32, target: ptr32, hundredths: int, count: int):
    """Scale Q15 samples by up to 64. The factor is Q9, so a product is at most 2**30."""
    factor = (512 * hundredths + 50) // 100
    for n in range(count):
        value = (source[n] * factor + 256) >> 9
        if value > 32767:
            value = 32767
        elif value < -32768:
            value = -32768
        target[n] = value


def passes() -> bool:
    x = noise(1, 8, 16)
    amplify(x, x, 175, 8)
    return digest(x) == 38477
