"""Sleeping until an interrupt, with no window in which the last one could be missed."""

# mypy: disable-error-code="name-defined, no-untyped-def"
# ruff: noqa: F821

import micropython


@micropython.asm_thumb
def sleep_unless_changed(r0, r1, r2):
    # Sleep if the low 15 bits of the register at r0 still equal r1. Return the microseconds
    # asleep, by the timer at r2. A masked interrupt still ends WFI, and is served after it.
    cpsid(i)
    ldr(r3, [r0, 0])
    mov(r0, 0)
    sub(r3, r3, r1)
    lsl(r3, r3, 17)
    bne(AWAKE)
    ldr(r3, [r2, 0])
    wfi()
    ldr(r0, [r2, 0])
    sub(r0, r0, r3)
    label(AWAKE)
    cpsie(i)
