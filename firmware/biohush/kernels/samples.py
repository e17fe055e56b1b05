"""Kernels that round every app's output, and buffer its blocks for the link.

Reference: `biohush_host.targets.reference`, `biohush_host.dsp.samples`.
"""

from array import array

import micropython
from micropython import const

from biohush.kernels.known import digest, noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from viper import ptr16, ptr32

# A sample counts as clipped if its size is this or more: within 48 ADC codes, or 39 mV, of a rail.
# A grounded RP2040 pin reads 10 to 20, and an op-amp's output stops short of its supply.
NEAR_RAIL = const(32000)
_TOP = const(32752)  # PWM level 4095: as `TOP_RAIL` in `biohush_host.dsp.samples`

# The slots of `record`'s state.
FILLED = const(0)  # samples in the buffer
CLIPPED = const(1)  # input samples near a rail since the caller last zeroed this
_BLOCK = const(2)
_WIDTH = const(3)


def new_block(size: int) -> "array[int]":
    return array("i", bytes(4 * size))


def new_state(inputs: "list[array[int]]") -> "array[int]":
    return array("i", [0, 0, len(inputs[0]), len(inputs) + 1])


@micropython.viper
def record(buffer: ptr16, state: ptr32, inputs: object, output: ptr32) -> int:
    """Round a block's Q15 output to the PWM's levels, and add the block to an int16 buffer.

    The buffer is interleaved: the inputs, then the output. Return the samples now in it.
    No sum passes 2**16 but the indices and the count of clipped samples.
    """
    count = state[_BLOCK]
    width = state[_WIDTH]
    column = state[FILLED] * width
    # Each input goes down its own column of the buffer, and its clipped samples are counted.
    for channel in inputs:  # type: ignore[attr-defined]
        x = ptr32(channel)
        at = column
        column += 1
        i = 0
        while i < count:
            value = x[i]
            buffer[at] = value
            if value >= NEAR_RAIL or value <= -NEAR_RAIL:
                state[CLIPPED] += 1
            at += width
            i += 1

    # The output is rounded in place too, so that the link reports exactly what is played.
    i = 0
    while i < count:
        value = ((output[i] + 8) >> 4) << 4
        if value > _TOP:
            value = _TOP
        output[i] = value
        buffer[column] = value
        column += width
        i += 1
    state[FILLED] += count
    return state[FILLED]


@micropython.viper
def thin(buffer: ptr16, width: int, count: int, step: int):
    """Downsample in place: keep every `step`th of a buffer's `count` samples."""
    target = 0
    source = 0
    while source < count * width:
        for channel in range(width):
            buffer[target + channel] = buffer[source + channel]
        target += width
        source += step * width


def passes(new_state: "Any" = new_state, record: "Any" = record) -> bool:
    given, output = noise(1, 4, 16), noise(2, 4, 16)
    given[0], given[1], given[3], output[2] = NEAR_RAIL, -NEAR_RAIL, 1 - NEAR_RAIL, 32767
    buffer, state = array("h", [0] * 8), new_state([given])
    record(buffer, state, [given], output)
    thin(buffer, 2, 4, 2)
    return digest(buffer, state[:4], output) == 24229
