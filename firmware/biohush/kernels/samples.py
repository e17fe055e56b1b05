"""What every app's blocks go through, whatever the port."""

from array import array

import micropython
from micropython import const

from biohush.kernels.known import digest, noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr32

_TOP = const(32752)  # ADC code 4095, and PWM level 4095, in Q15
_BOTTOM = const(-32768)


def new_block(size: int) -> "array[int]":
    return array("i", [0] * size)


@micropython.viper
def count_clipped(x: ptr32, count: int) -> int:
    """How many of the Q15 samples sit at a rail."""
    clipped = 0
    i = 0
    while i < count:
        value = x[i]
        if value >= _TOP or value <= _BOTTOM:
            clipped += 1
        i += 1
    return clipped


@micropython.viper
def round_to_12_bits(x: ptr32, count: int):
    """Round Q15 samples in place to the PWM's steps. Sums stay below 2**16."""
    value = 0
    i = 0
    while i < count:
        value = ((x[i] + 8) >> 4) << 4
        x[i] = value if value < _TOP else _TOP
        i += 1


def passes() -> bool:
    x = noise(1, 8, 16)
    x[0], x[1] = 32767, _BOTTOM
    clipped = count_clipped(x, 8)
    round_to_12_bits(x, 8)
    return digest(x, (clipped,)) == 10336
