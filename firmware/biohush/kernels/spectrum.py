"""A running Fourier transform of a signal's sign, at any list of frequencies.

A bin is three words: its phase step in turns (Q20, under 2**19), then a real and an imaginary sum
of Q14 sines. A transform spans fewer than 1024 samples, so sums and phases stay under 2**29.

Reference: `biohush_host.dsp.reference.hum_search`.
"""

from array import array

import micropython
from micropython import const

from biohush.kernels.known import digest

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from viper import ptr32

# The words of a bin.
_STEP = const(0)
_REAL = const(1)
_IMAGINARY = const(2)
BIN_BYTES = const(12)

_PHASE_BITS = const(20)
_TABLE_BITS = const(8)  # as in `biohush.kernels.phasors`
_ENTRY_MASK = const((1 << _TABLE_BITS) - 1)
QUARTER_TURN = const(1 << _TABLE_BITS - 2)  # in entries of the sine table

# The words of a layout.
BINS = const(0)
BLOCK = const(1)
STRIDE = const(2)  # one sample in so many is taken; it divides the block
TIME = const(3)  # how many samples have been taken so far

KNOWN_DIGEST = 38528


def new_layout(bins: int, block: int, stride: int) -> "array[int]":
    return array("i", (bins, block, stride, 0))


@micropython.viper
def add_block(sums: ptr32, sine: ptr32, samples: ptr32, layout: ptr32):
    """Add the signs of a block's samples to every bin, and advance the layout's TIME."""
    first = sums
    end = int(sums) + BIN_BYTES * layout[BINS]
    n = 0
    while n < layout[BLOCK]:
        sign = int(samples[n] > 0) - int(samples[n] < 0)
        time = layout[TIME]
        sums = first
        while int(sums) != end:
            entry = sums[_STEP] * time >> (_PHASE_BITS - _TABLE_BITS)
            sums[_REAL] = sine[(entry + QUARTER_TURN) & _ENTRY_MASK] * sign + sums[_REAL]
            sums[_IMAGINARY] = sine[entry & _ENTRY_MASK] * sign + sums[_IMAGINARY]
            sums = ptr32(int(sums) + BIN_BYTES)
        layout[TIME] = time + 1
        n += layout[STRIDE]


@micropython.viper
def take_power(sums: ptr32, power: ptr32, layout: ptr32, count: int):
    """Give each bin's Q14 power over `count` samples, and start the transform again."""
    for index in range(layout[BINS]):
        real = sums[_REAL] // count
        imaginary = sums[_IMAGINARY] // count
        power[index] = (real * real + imaginary * imaginary) >> 14
        sums[_REAL] = 0
        sums[_IMAGINARY] = 0
        sums = ptr32(int(sums) + BIN_BYTES)
    layout[TIME] = 0


def passes(add_block: "Callable[..., None]" = add_block) -> bool:
    """Whether both kernels give the known answer, with a ramp in place of the sines."""
    sine, layout = array("i", range(-16384, 16385, 128)), new_layout(2, 10, 2)
    sums, power = array("i", (170_001, 0, 0, 290_003, 0, 0)), array("i", (0, 0))
    add_block(sums, sine, array("i", (5, 1, -9, 1, 0, 1, 1, 1, -1, 1)), layout)
    take_power(sums, power, layout, 5)
    return digest(power) == KNOWN_DIGEST
