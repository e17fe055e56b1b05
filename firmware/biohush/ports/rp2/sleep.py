"""Sleeping until an interrupt, with no window in which the last one could be missed."""

# mypy: disable-error-code="name-defined, no-untyped-def, call-overload"
# ruff: noqa: F821

import micropython
from micropython import const

# The first slots of the port's state, in bytes.
_NEXT = const(0)
_IDLE_US = const(4)
_COUNTER = const(8)
_TIMER = const(12)


@micropython.asm_thumb
def sleep(r0):
    # Sleep unless a block is waiting, and add the time asleep to the state at r0.
    # A masked interrupt still ends WFI, and is served after it.
    cpsid(i)
    ldr(r1, [r0, _COUNTER])
    ldr(r1, [r1, 0])
    ldr(r2, [r0, _NEXT])
    sub(r1, r1, r2)
    lsl(r1, r1, 17)  # the counter has 15 bits
    bne(AWAKE)
    ldr(r1, [r0, _TIMER])
    ldr(r2, [r1, 0])
    wfi()
    ldr(r1, [r1, 0])
    sub(r1, r1, r2)
    ldr(r2, [r0, _IDLE_US])
    add(r1, r1, r2)
    str(r1, [r0, _IDLE_US])
    label(AWAKE)
    cpsie(i)
    mov(r0, 0)
