"""Wiping the part of the C stack that is not in use.

The collector takes any word on the stack for a pointer, and a call leaves gaps in its frame as it
finds them. So a restart would find the old app kept alive by what its own blocks had left there.
"""

# mypy: disable-error-code="name-defined, no-untyped-def, call-overload"
# ruff: noqa: F821

import micropython

_DEEPEST_BYTES = 6144  # of the 8 kB that an RP2040 has; a restart goes 5.5 kB deep


@micropython.asm_thumb
def _pointer():
    data(2, 0x4668)  # mov r0, sp


@micropython.asm_thumb
def _zero_down_to(r0):
    data(2, 0x4669)  # mov r1, sp
    mov(r2, 0)
    b(NEXT)
    label(WORD)
    str(r2, [r1, 0])
    label(NEXT)
    sub(r1, 4)
    cmp(r1, r0)
    bhi(WORD)
    mov(r0, 0)


WIPE = _zero_down_to, _pointer() + micropython.stack_use() - _DEEPEST_BYTES  # and its argument
