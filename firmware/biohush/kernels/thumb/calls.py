"""Call lists as subroutine-threaded code: a table of addresses and registers, and its loop.

A Thumb kernel is entered directly, with its arguments already turned into words. Anything else is
entered through its type's `call` slot, as the interpreter would. Both addresses are read from
MicroPython's own objects (py/objfun.h and py/obj.h), so `passes` checks their layout first.
"""

# mypy: disable-error-code="name-defined, no-untyped-def, no-untyped-call, call-overload"
# ruff: noqa: F821

import micropython
from machine import mem8, mem32
from micropython import const

from biohush.kernels import calls as portable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from biohush.kernels.calls import Call, Calls, Options, Packed

# Offsets in bytes: in a tuple, in an assembler function, and in a type.
_ITEMS = const(8)
_CODE = const(8)
_CALL_SLOT_NUMBER = const(10)
_SLOT_ZERO = const(16)

_THUMB_STATE = const(1)  # the low bit of an address to branch to
_SMALL_INT = const(0x3FFFFFFF)
_ENTRY_BYTES = const(16)  # more than asm_thumb puts before a function's first instruction


@micropython.asm_thumb
def _word(r0):
    # What an assembler function gets for this argument: an int's value, or the items' address.
    nop()


@micropython.asm_thumb
def _own_address():
    data(2, 0x4678)  # mov r0, pc


_ASSEMBLER = type(_word)


def _code(function: "Any") -> int:
    return mem32[id(function) + _CODE] | _THUMB_STATE


def _call_slot(function: "Any") -> int:
    if not callable(function):
        raise TypeError("a call list's entry must start with a kernel")
    kind = id(type(function))
    return mem32[kind + _SLOT_ZERO + 4 * mem8[kind + _CALL_SLOT_NUMBER]]


def pack(calls: "Calls") -> "Packed":
    """A table of small ints, then all that it points to, to keep that from the collector.

    A row is an address and four registers. The table ends with 0, or with 1 if the last call
    returns an object, whose lowest bit must be shifted out to leave an int.
    """
    table: list[int] = []
    kept: list[object] = []
    boxed = False
    for call in calls:
        kernel = call[0]
        boxed = type(kernel) is not _ASSEMBLER
        if boxed:
            table += [_call_slot(kernel), id(kernel), len(call) - 1, 0, _word(call) + 4]
            kept.append(call)
        else:
            table += [_code(kernel)] + [_word(each) for each in call[1:]] + [0] * (5 - len(call))
            kept += [each for each in call if not isinstance(each, int)]
    if table and not -_SMALL_INT <= min(table) <= max(table) <= _SMALL_INT:
        raise ValueError("a call list's arguments must be under 2**30")
    return tuple(table + [int(boxed)] + kept)


@micropython.asm_thumb
def run(r0):
    # r4 the next word of the table, r5 a row's address. A small int's value is its top 31 bits.
    mov(r4, r0)
    mov(r0, 0)
    b(NEXT)
    label(CALL)
    data(2, 0xCC0F)  # ldm r4!, {r0-r3}
    asr(r0, r0, 1)
    asr(r1, r1, 1)
    asr(r2, r2, 1)
    asr(r3, r3, 1)
    data(2, 0x47A8)  # blx r5
    label(NEXT)
    data(2, 0xCC20)  # ldm r4!, {r5}
    asr(r5, r5, 1)
    cmp(r5, 1)
    bhi(CALL)
    asr(r0, r5)


@micropython.asm_thumb
def _switch(r0, r1, r2):
    # r0 the index, r1 the packed lists, r2 the code of `run`.
    ldr(r0, [r0, 0])
    lsl(r0, r0, 2)
    add(r0, r0, r1)
    ldr(r0, [r0, 0])
    add(r0, _ITEMS)
    data(2, 0x4790)  # blx r2


def switch(index: "Sequence[int]", options: "Options") -> "Call":
    return _switch, index, portable.pack_each(options, pack), _code(run)


def when(flag: "Sequence[int]", calls: "Calls") -> "Call":
    return switch(flag, [[], calls])


def passes() -> bool:
    """Whether objects are laid out as expected, and then whether both kinds of call work."""
    if not 0 <= id(max) <= _SMALL_INT:  # a table cannot hold this chip's addresses in flash
        return False
    if not 0 < _own_address() - _code(_own_address) < _ENTRY_BYTES:
        return False
    if mem8[id(_ASSEMBLER) + _CALL_SLOT_NUMBER] != 1:  # `call` is that type's first slot
        return False
    packed = pack([(_word, -2)])
    if _word(packed) != id(packed) + _ITEMS:
        return False
    return run(packed) == -2 and portable.passes(pack, when, run)
