"""The Thumb twin of `frames.append`, which takes 18 cycles a byte."""

# mypy: disable-error-code="name-defined, call-overload"
# ruff: noqa: F821

import micropython
from micropython import const

from biohush.kernels import frames

# The slots of frames.queue_state, in bytes.
_CRC = const(0)
_HEAD = const(4)
_MASK = const(8)
_TABLE = const(12)


@micropython.asm_thumb
def append(r0, r1, r2, r3):
    # r0 state, r1 ring, r2 data, r3 count. Then r3 the data's end, r4 CRC, r5 head, r6 mask.
    add(r3, r2, r3)
    ldr(r4, [r0, _CRC])
    mvn(r4, r4)
    ldr(r5, [r0, _HEAD])
    ldr(r6, [r0, _MASK])
    b(TEST)

    label(BYTE)
    ldrb(r7, [r2, 0])
    add(r2, 1)
    data(2, 0x554F)  # strb r7, [r1, r5]
    add(r5, 1)
    and_(r5, r6)
    eor(r7, r4)
    lsl(r7, r7, 24)
    lsr(r7, r7, 22)  # the low byte, times four
    add(r7, r7, r0)
    ldr(r7, [r7, _TABLE])
    lsr(r4, r4, 8)
    eor(r4, r7)
    label(TEST)
    cmp(r2, r3)
    bne(BYTE)

    mvn(r4, r4)
    str(r4, [r0, _CRC])
    str(r5, [r0, _HEAD])
    mov(r0, 0)


def passes() -> bool:
    return frames.passes(append)
