"""The Thumb twin of `converters`. It finds the inputs by address in the layout, not in a list."""

# mypy: disable-error-code="name-defined"
# ruff: noqa: F821

from array import array

import micropython
from micropython import const
from uctypes import addressof

from biohush.kernels import converters

# The slots of a layout, in bytes.
_BLOCK_BYTES = const(0)
_ROUND_BYTES = const(4)
_SAMPLE_BYTES = const(8)
_WEIGHT = const(12)
_INPUTS = const(16)  # onwards: each input's address and its byte in a round; then zero


def layout(inputs: "list[array[int]]", slots: int, rounds: int, order: "list[int]") -> "array[int]":
    words = [4 * len(inputs[0]), 2 * slots, 2 * slots * rounds, 16 // rounds]
    for channel, slot in zip(inputs, order):
        words += [addressof(channel), 2 * slot]
    return array("i", words + [0])


@micropython.asm_thumb
def from_codes(r0, r1, r2, r3):
    # r1 layout, r2 source, r3 target, r4 its end, r5 bytes in a round, r6 the end of the
    # sample's codes, r7 total. On the stack: the block's first code, and the list of inputs.
    add(r2, r2, r2)
    add(r0, r0, r2)
    mov(r7, _INPUTS)
    add(r7, r7, r1)
    ldr(r5, [r1, _ROUND_BYTES])
    ldr(r3, [r7, 0])

    label(INPUT)
    ldr(r2, [r7, 4])
    add(r2, r2, r0)
    ldr(r4, [r1, _BLOCK_BYTES])
    add(r4, r4, r3)
    push({r0, r7})
    label(SAMPLE)
    ldr(r6, [r1, _SAMPLE_BYTES])
    add(r6, r6, r2)
    mov(r7, 0)
    label(CODE)
    ldrh(r0, [r2, 0])
    lsl(r0, r0, 20)
    lsr(r0, r0, 20)
    add(r7, r7, r0)
    add(r2, r2, r5)
    cmp(r2, r6)
    bne(CODE)
    ldr(r0, [r1, _WEIGHT])
    mul(r7, r0)
    mov(r0, 128)
    lsl(r0, r0, 8)
    sub(r7, r7, r0)
    data(2, 0xC380)  # stm r3!, {r7}
    cmp(r3, r4)
    bne(SAMPLE)
    pop({r0, r7})
    add(r7, 8)
    ldr(r3, [r7, 0])
    cmp(r3, 0)
    bne(INPUT)
    mov(r0, 0)


@micropython.asm_thumb
def to_levels(r0, r1, r2, r3):
    # r0 target, r1 source, r4 samples left, r5 the period, r6 the bias.
    add(r2, r2, r2)
    add(r0, r0, r2)
    data(2, 0xCB70)  # ldm r3!, {r4, r5, r6}
    label(SAMPLE)
    data(2, 0xC904)  # ldm r1!, {r2}
    mul(r2, r5)
    add(r2, r2, r6)
    lsr(r2, r2, 16)
    strh(r2, [r0, 0])
    add(r0, 2)
    sub(r4, 1)
    bne(SAMPLE)
    mov(r0, 0)


to_codes = converters.to_codes


def passes() -> bool:
    return converters.passes(layout, from_codes, to_levels)
