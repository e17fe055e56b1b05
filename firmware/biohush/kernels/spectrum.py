"""A running Fourier transform of a signal's sign, at any list of frequencies.

A bin is three words: its phase step in turns (Q20, under 2**19), then a real and an imaginary sum
of Q14 sines. A transform spans fewer than 1024 samples, so sums and phases stay under 2**29.
"""

from array import array

import micropython
from micropython import const

from biohush.kernels.known import digest, noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr32

_STEP = const(0)
_REAL = const(1)
_IMAGINARY = const(2)
_BIN_BYTES = const(12)
_QUARTER_TURN = const(64)  # in entries of the sine table

KNOWN_DIGEST = 42335


@micropython.viper
def add_sample(sums: ptr32, sine: ptr32, bins: int, time: int, sample: int):
    """Add the sign of the transform's sample number `time` to every bin."""
    sign = int(sample > 0) - int(sample < 0)
    while bins:
        entry = (sums[_STEP] * time >> 12) & 255
        sums[_REAL] = sums[_REAL] + sign * sine[(entry + _QUARTER_TURN) & 255]
        sums[_IMAGINARY] = sums[_IMAGINARY] + sign * sine[entry]
        sums = ptr32(int(sums) + _BIN_BYTES)
        bins -= 1


@micropython.viper
def take_power(sums: ptr32, power: ptr32, bins: int, count: int):
    """Give each bin's Q14 power over `count` samples, and clear its sums."""
    for index in range(bins):
        real = sums[_REAL] // count
        imaginary = sums[_IMAGINARY] // count
        power[index] = (real * real + imaginary * imaginary) >> 14
        sums[_REAL] = 0
        sums[_IMAGINARY] = 0
        sums = ptr32(int(sums) + _BIN_BYTES)


def passes() -> bool:
    """Whether both kernels give the known answer, with noise in place of the sines."""
    sine = noise(1, 32, 15)
    for _ in range(3):
        sine.extend(array("i", sine))
    sums, power = array("i", (170_001, 0, 0, 290_003, 0, 0)), array("i", (0, 0))
    for time, sample in enumerate((5, -9, 0, 1, -1)):
        add_sample(sums, sine, 2, time, sample)
    take_power(sums, power, 2, 5)
    return digest(sums, power) == KNOWN_DIGEST
