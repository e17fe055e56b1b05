"""Wiping the part of the C stack that is not in use.

The collector takes any word on the stack for a pointer, and a call leaves gaps in its frame as it
finds them. So a restart would find the old app kept alive by what its own blocks had left there.
"""

# mypy: disable-error-code="name-defined, no-untyped-def, call-overload"
# ruff: noqa: F821

import micropython

DEEPEST_BYTES = 6144  # of the 8 kB that an RP2040 has; a restart goes about half as deep


@micropython.asm_thumb
def wipe(r0):
    # Zero r0 bytes below the stack pointer.
    data(2, 0x4669)  # mov r1, sp
    sub(r0, r1, r0)
    mov(r2, 0)
    b(TEST)
    label(WORD)
    str(r2, [r1, 0])
    label(TEST)
    sub(r1, 4)
    cmp(r1, r0)
    bhi(WORD)
    mov(r0, 0)
