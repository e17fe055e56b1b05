"""The Thumb twin of `halfband`. It finds the inputs by address, and makes only 16-bit frames."""

# mypy: disable-error-code="name-defined, call-overload"
# ruff: noqa: F821

from array import array

import micropython
from micropython import const
from uctypes import addressof

from biohush.kernels import halfband

# The slots of the state, and then of each input's part of it, in bytes.
_SHIFT = const(4)
_HALF = const(8)
_SHELF = const(12)
_INPUTS = const(16)
_CENTRES = const(20)
_NEXT_CENTRE = const(24)
_LOW_PASS = const(28)
_TARGET = const(32)  # zero after the last input
_END = const(36)
_INPUT_BYTES = const(40)
_COUNT = const(20)  # of an interpolator's state


def decimator(inputs: "list[array[int]]", gain_db: int, shelf: bool) -> "array[int]":
    state = halfband.decimator(inputs + inputs[:1], gain_db, shelf)
    for number, samples in enumerate(inputs):
        at = (_INPUTS + number * _INPUT_BYTES + _TARGET) // 4
        state[at] = addressof(samples)
        state[at + 1] = addressof(samples) + 4 * len(samples)
    return state


@micropython.asm_thumb
def decimate(r0, r1, r2, r3):
    # r0 frame, r1 state, r2 this input's part of it, r3 target, r4 the sample being made.
    lsl(r2, r2, 2)
    add(r0, r0, r2)
    mov(r2, _INPUTS)
    add(r2, r2, r1)
    ldr(r3, [r2, _TARGET])

    label(INPUT)
    push({r0})
    label(SAMPLE)
    ldr(r4, [r0, 8])  # the odd frames, in pairs from the outside in, each moving down a slot
    asr(r4, r4, 10)
    ldr(r5, [r2, 16])
    str(r4, [r2, 16])
    ldr(r6, [r2, 0])
    add(r4, r4, r6)
    mov(r6, 3)
    mul(r4, r6)
    ldr(r6, [r2, 4])
    str(r6, [r2, 0])
    add(r6, r6, r5)
    mov(r7, 25)
    mul(r6, r7)
    sub(r4, r4, r6)
    ldr(r6, [r2, 12])
    str(r5, [r2, 12])
    ldr(r5, [r2, 8])
    str(r6, [r2, 8])
    str(r5, [r2, 4])
    add(r5, r5, r6)
    mov(r6, 150)
    mul(r5, r6)
    add(r4, r4, r5)

    ldr(r5, [r2, _CENTRES])  # the even frame at the centre
    lsl(r5, r5, 8)
    add(r4, r4, r5)
    asr(r4, r4, 9)
    ldr(r5, [r2, _NEXT_CENTRE])
    str(r5, [r2, _CENTRES])
    ldr(r5, [r0, 0])
    asr(r5, r5, 10)
    str(r5, [r2, _NEXT_CENTRE])

    ldr(r5, [r2, _LOW_PASS])  # the shelf
    asr(r6, r5, 6)
    sub(r5, r5, r6)
    add(r5, r5, r4)
    str(r5, [r2, _LOW_PASS])
    asr(r5, r5, 5)
    ldr(r6, [r1, _SHELF])
    and_(r5, r6)
    add(r4, r4, r5)

    ldr(r6, [r1, _HALF])  # the gain, and saturation at -32768 and 32752
    add(r4, r4, r6)
    ldr(r6, [r1, _SHIFT])
    asr(r4, r6)
    mov(r6, 128)
    lsl(r6, r6, 8)
    cmn(r4, r6)
    bge(NOT_BELOW)
    neg(r4, r6)
    label(NOT_BELOW)
    sub(r6, 16)
    cmp(r4, r6)
    ble(NOT_ABOVE)
    mov(r4, r6)
    label(NOT_ABOVE)
    data(2, 0xC310)  # stm r3!, {r4}
    add(r0, 16)
    ldr(r4, [r2, _END])
    cmp(r3, r4)
    bne(SAMPLE)

    pop({r0})
    add(r0, 4)
    add(r2, _INPUT_BYTES)
    ldr(r3, [r2, _TARGET])
    cmp(r3, 0)
    bne(INPUT)
    mov(r0, 0)


@micropython.asm_thumb
def interpolate(r0, r1, r2, r3):
    # r0 frame, r1 source, r2 samples left, r3 state, r4 the midpoint being made.
    lsl(r2, r2, 2)
    add(r0, r0, r2)
    ldr(r2, [r3, _COUNT])

    label(SAMPLE)
    data(2, 0xC910)  # ldm r1!, {r4}
    ldr(r5, [r3, 16])
    str(r4, [r3, 16])
    ldr(r6, [r3, 0])
    add(r4, r4, r6)
    mov(r6, 3)
    mul(r4, r6)
    ldr(r6, [r3, 4])
    str(r6, [r3, 0])
    add(r6, r6, r5)
    mov(r7, 25)
    mul(r6, r7)
    sub(r4, r4, r6)
    ldr(r6, [r3, 12])
    str(r5, [r3, 12])
    ldr(r5, [r3, 8])
    str(r6, [r3, 8])
    str(r5, [r3, 4])
    strh(r5, [r0, 0])
    add(r5, r5, r6)
    mov(r6, 150)
    mul(r5, r6)
    add(r4, r4, r5)
    add(r4, 128)
    asr(r4, r4, 8)

    mov(r6, 128)  # saturation, as above
    lsl(r6, r6, 8)
    cmn(r4, r6)
    bge(NOT_BELOW)
    neg(r4, r6)
    label(NOT_BELOW)
    sub(r6, 16)
    cmp(r4, r6)
    ble(NOT_ABOVE)
    mov(r4, r6)
    label(NOT_ABOVE)
    strh(r4, [r0, 2])
    add(r0, 4)
    sub(r2, 1)
    bne(SAMPLE)
    mov(r0, 0)


def passes() -> bool:
    return halfband.passes(decimator, decimate, interpolate)
