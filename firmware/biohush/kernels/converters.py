"""Between Q15 blocks and the codes of an ADC or the levels of a PWM.

Reference: the formulas in `tests/firmware/core/test_spine_kernels.py`.
"""

from array import array

import micropython
from micropython import const

from biohush.kernels.known import digest, noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from viper import ptr16, ptr32

# The slots of a layout. A sample is made of ROUNDS rounds of the channels, SLOTS codes to a round.
_BLOCK = const(0)
_SLOTS = const(1)
_ROUNDS = const(2)
_WEIGHT = const(3)
_FIRST_SLOT = const(4)  # onwards: which slot of a round holds each input

# The slots of a scaling.
_COUNT = const(0)
_PERIOD = const(1)
_BIAS = const(2)  # the middle level and a half, in Q16


def layout(inputs: "list[array[int]]", slots: int, rounds: int, order: "list[int]") -> "array[int]":
    """`rounds` is a power of two up to 16, so that each code's weight is exact."""
    return array("i", [len(inputs[0]), slots, rounds, 16 // rounds] + order)


@micropython.viper
def from_codes(codes: ptr16, shape: ptr32, at: int, inputs: object):
    """Average a block of interleaved codes, from index `at`, into each of `inputs`.

    Codes are masked to 12 bits, so a weighted sum stays below 2**16.
    """
    slots = shape[_SLOTS]
    span = slots * shape[_ROUNDS]
    number = _FIRST_SLOT
    for channel in inputs:  # type: ignore[attr-defined]
        x = ptr32(channel)
        source = at + shape[number]
        number += 1
        i = 0
        while i < shape[_BLOCK]:
            end = source + span
            total = 0
            while source < end:
                total += codes[source] & 0xFFF
                source += slots
            x[i] = total * shape[_WEIGHT] - 32768
            i += 1


@micropython.viper
def to_codes(codes: ptr16, x: ptr32, at: int, count: int):
    """Write Q15 samples as levels from 0 to 4095, from index `at`."""
    i = 0
    while i < count:
        codes[at + i] = (x[i] + 32768) >> 4
        i += 1


def scaling(count: int, period: int) -> "array[int]":
    """For blocks of `count` samples, and a PWM whose `period` is below 2**14."""
    return array("i", [count, period, (period + 1) // 2 << 16 | 0x8000])


@micropython.viper
def to_levels(levels: ptr16, x: ptr32, at: int, scale: ptr32):
    """Write Q15 samples as the nearest of a PWM's levels, 0 to its period, from index `at`."""
    i = 0
    while i < scale[_COUNT]:
        levels[at + i] = (x[i] * scale[_PERIOD] + scale[_BIAS]) >> 16
        i += 1


def passes(
    layout: "Any" = layout, from_codes: "Any" = from_codes, to_levels: "Any" = to_levels
) -> bool:
    codes = array("H", [0] * 10)
    to_codes(codes, noise(1, 4, 16), 2, 4)
    to_levels(codes, noise(2, 4, 16), 6, scaling(4, 3125))
    inputs = [array("i", [0, 0]), array("i", [0, 0])]
    from_codes(codes, layout(inputs, 2, 2, [1, 0]), 2, inputs)
    return digest(codes, *inputs) == 24234
