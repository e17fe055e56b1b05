"""`calls` as subroutine-threaded code: a table of addresses and registers, and a loop to run it.

A Thumb kernel is entered directly, with its arguments already turned into words. Anything else is
entered through its type's `call` slot, as the interpreter would. Both addresses are read from
MicroPython's own objects (py/objfun.h and py/obj.h), so `passes` checks their layout first.
"""

# mypy: disable-error-code="name-defined, no-untyped-def, no-untyped-call, call-overload"
# ruff: noqa: F821

from array import array

import micropython
from machine import mem8, mem32
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from biohush.kernels.calls import Calls, Packed

# Offsets in bytes: in an assembler function, and in a type.
_CODE = const(8)
_CALL_SLOT_NUMBER = const(10)
_SLOT_ZERO = const(16)

_THUMB_STATE = const(1)  # the low bit of an address to branch to
_ENTRY_BYTES = const(16)  # more than asm_thumb puts before a function's first instruction


@micropython.asm_thumb
def _word(r0):
    # What an assembler function gets for this argument: an int's value, or the items' address.
    nop()


@micropython.asm_thumb
def _own_address():
    data(2, 0x4678)  # mov r0, pc


_ASSEMBLER = type(_word)


def _call_slot(function: "Any") -> int:
    if not callable(function):
        raise TypeError("a call list's entry must start with a kernel")
    kind = id(type(function))
    return mem32[kind + _SLOT_ZERO + 4 * mem8[kind + _CALL_SLOT_NUMBER]]


def pack(calls: "Calls") -> "Packed":
    """The table's address, then all that the table points to, to keep it from the collector.

    A row is an address and four registers. The table ends with 0, or with 1 if the last call
    returns an object, whose lowest bit must be shifted out to leave an int.
    """
    table, boxed = array("i", bytes(20 * len(calls) + 4)), False
    at = 0
    for call in calls:
        kernel = call[0]
        boxed = type(kernel) is not _ASSEMBLER
        if boxed:
            table[at] = _call_slot(kernel)
            table[at + 1], table[at + 2] = id(kernel), len(call) - 1
            table[at + 4] = _word(call) + 4
        else:
            table[at] = mem32[id(kernel) + _CODE] | _THUMB_STATE
            for index in range(1, len(call)):
                table[at + index] = _word(call[index])
        at += 5
    table[at] = boxed
    return _word(table), table, tuple(calls)


@micropython.asm_thumb
def run(r0):
    ldr(r4, [r0, 0])
    lsr(r4, r4, 1)  # from a small int to its value
    mov(r0, 0)
    b(NEXT)
    label(CALL)
    data(2, 0xCC0F, 0x47A8)  # ldm r4!, {r0-r3}; blx r5
    label(NEXT)
    data(2, 0xCC20)  # ldm r4!, {r5}
    cmp(r5, 1)
    bhi(CALL)
    asr(r0, r5)


def passes() -> bool:
    """Whether objects are laid out as expected, and then whether both kinds of call work."""
    if not 0 < _own_address() - mem32[id(_own_address) + _CODE] < _ENTRY_BYTES:
        return False
    if mem8[id(_ASSEMBLER) + _CALL_SLOT_NUMBER] != 1:  # `call` is that type's first slot
        return False
    seen: list[int] = []
    inner = pack([(seen.append, 1), (_word, -2)])
    return (run(inner), run(pack([(run, inner), (max, -3, -4, -5, -6)])), seen) == (-2, -3, [1, 1])
