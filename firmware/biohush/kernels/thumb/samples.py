"""The Thumb twin of `samples.record`. It finds the inputs by address, not in a list."""

# mypy: disable-error-code="name-defined, call-overload"
# ruff: noqa: F821

from array import array

import micropython
from micropython import const
from uctypes import addressof

from biohush.kernels import samples

# The slots of the state, in bytes.
_FILLED = const(0)
_CLIPPED = const(4)
_BLOCK = const(8)
_WIDTH = const(12)
_INPUTS = const(16)  # onwards: each input's address, then zero


def new_state(inputs: "list[array[int]]") -> "array[int]":
    return samples.new_state(inputs) + array("i", [addressof(x) for x in inputs] + [0])


@micropython.asm_thumb
def record(r0, r1, r2, r3):
    # r0 the top of this channel's column in the buffer, r1 state, r2 the list of addresses,
    # r3 source, r4 its end, r5 bytes between a column's samples, r6 target, r7 value.
    push({r3})
    ldr(r5, [r1, _WIDTH])
    add(r5, r5, r5)
    ldr(r4, [r1, _FILLED])
    mul(r4, r5)
    add(r0, r0, r4)
    mov(r2, _INPUTS)
    add(r2, r2, r1)
    ldr(r3, [r2, 0])

    label(INPUT)
    push({r2})
    bl(BEGIN_COLUMN)
    label(COPY)
    data(2, 0xCB80)  # ldm r3!, {r7}
    strh(r7, [r6, 0])
    add(r6, r6, r5)
    cmp(r7, r2)
    bge(CLIPPED)
    cmn(r7, r2)
    bgt(NOT_CLIPPED)
    label(CLIPPED)
    ldr(r7, [r1, _CLIPPED])
    add(r7, 1)
    str(r7, [r1, _CLIPPED])
    label(NOT_CLIPPED)
    cmp(r3, r4)
    bne(COPY)
    pop({r2})
    add(r2, 4)
    ldr(r3, [r2, 0])
    cmp(r3, 0)
    bne(INPUT)

    pop({r3})
    bl(BEGIN_COLUMN)
    label(ROUND)
    ldr(r7, [r3, 0])
    add(r7, 8)
    asr(r7, r7, 4)
    asr(r2, r7, 11)  # 1 only for 2048, the one value past the top
    cmp(r2, 1)
    bne(FITS)
    sub(r7, 1)
    label(FITS)
    lsl(r7, r7, 4)
    data(2, 0xC380)  # stm r3!, {r7}
    strh(r7, [r6, 0])
    add(r6, r6, r5)
    cmp(r3, r4)
    bne(ROUND)
    b(DONE)

    label(BEGIN_COLUMN)  # also sets r2 to samples.NEAR_RAIL
    mov(r6, r0)
    add(r0, 2)
    ldr(r4, [r1, _BLOCK])
    lsl(r4, r4, 2)
    add(r4, r4, r3)
    mov(r2, 125)
    lsl(r2, r2, 8)
    bx(lr)

    label(DONE)
    ldr(r0, [r1, _FILLED])
    ldr(r2, [r1, _BLOCK])
    add(r0, r0, r2)
    str(r0, [r1, _FILLED])


def passes() -> bool:
    return samples.passes(new_state, record)
