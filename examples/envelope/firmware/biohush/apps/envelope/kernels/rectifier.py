"""A full-wave rectifier."""

from array import array

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr32


@micropython.viper
def rectify(samples: ptr32, count: int):
    """Replace each Q15 sample by its size. One's complement keeps -32768 within range."""
    value = 0  # takes viper's last register, in which an array's index would be miscompiled
    for index in range(count):
        value = samples[index]
        samples[index] = value ^ (value >> 31)


def passes() -> bool:
    """The board runs this as it starts, to catch a fault of the compiler."""
    samples = array("i", [-32768, -5, 0, 32767])
    rectify(samples, len(samples))
    return list(samples) == [32767, 4, 0, 32767]
