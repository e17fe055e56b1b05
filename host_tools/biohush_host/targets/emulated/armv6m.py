"""An interpreter of the common ARMv6-M instructions, with the RP2040's flash cache.

Numba compiles it where it is installed. It runs only what stays within the registers, ROM, flash,
RAM and the divider, and stops before anything else, which rp2040py's own core then executes. Cycle
counts are rp2040py's. Encodings are from chapter A5 of the ARMv6-M Architecture Reference Manual.

Values are held unsigned in 64-bit integers, and masked to 32 bits after each operation.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

_Function = TypeVar("_Function", bound=Callable[..., Any])

try:
    import numba
except ImportError:
    COMPILED = False
else:
    COMPILED = True

# The cache has two ways of 8 kB, in lines of 8 bytes (RP2040 datasheet, section 2.6.3).
CACHE_SETS = 1024
_LINE_BITS = 3

_ROM_END = 0x4000
_FLASH, _FLASH_END = 0x10000000, 0x11000000
_RAM, _RAM_END = 0x20000000, 0x20042000
_CPUID = 0xD0000000
_DIVIDER, _DIVIDER_END = 0xD0000060, 0xD000007C
_EXCEPTION_RETURN = 0xF0000000

# The slots of the divider's state: its registers, then a count of the divisions started.
_DIVIDEND, _DIVISOR, _QUOTIENT, _REMAINDER, _CSR, _DIVISIONS = range(6)
_READY, _DIRTY = 1, 2

_WORD = 0xFFFFFFFF
_N, _Z, _C, _V = 1 << 31, 1 << 30, 1 << 29, 1 << 28  # the flags, placed as in the APSR
_SP, _LR, _PC = 13, 14, 15
_LSL, _LSR, _ASR, _ROR = range(4)


def _compiled(function: _Function) -> _Function:
    if not COMPILED:
        return function
    # Nothing here allocates, and counting references to the arrays would triple the time taken.
    options: dict[str, Any] = {"_nrt": False}
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # there is nowhere to write the cache
        return cast(_Function, numba.njit(**options)(function))


@_compiled
def _signed(value: int, bits: int) -> int:
    sign = 1 << bits - 1
    return (value & 2 * sign - 1 ^ sign) - sign


@_compiled
def _logical(result: int, flags: int) -> tuple[int, int]:
    """A result, and the flags with N and Z set from it."""
    result &= _WORD
    return result, flags & (_C | _V) | result & _N | (0 if result else _Z)


@_compiled
def _add(a: int, b: int, carry: int) -> tuple[int, int]:
    total = a + b + carry
    overflow = (a ^ total) & (b ^ total) & _N
    return _logical(total, (total >> 32) * _C | overflow >> 3)


@_compiled
def _shift(kind: int, value: int, places: int, flags: int) -> tuple[int, int]:
    if not places:
        return _logical(value, flags)
    if kind == _LSL:
        result = value << places - 1 if places <= 32 else 0
        carry, result = result >> 31 & 1, (result & _WORD) << 1
    elif kind == _ROR:
        result = value >> places % 32 | (value << 31 - places % 32 & _WORD) << 1
        carry = result >> 31 & 1
    else:
        result = (_signed(value, 32) if kind == _ASR else value) >> min(places, 33) - 1
        carry, result = result & 1, result >> 1
    return _logical(result, flags & _V | carry * _C)


@_compiled
def _calculate(operation: int, a: int, b: int, flags: int) -> tuple[int, int]:
    """The data-processing instructions (A5.2.2). A comparison gives back `a`."""
    if operation == 0:
        return _logical(a & b, flags)
    if operation == 1:
        return _logical(a ^ b, flags)
    if operation <= 4:
        return _shift(operation - 2, a, b & 0xFF, flags)
    if operation <= 6:  # ADCS, SBCS
        return _add(a, b if operation == 5 else b ^ _WORD, flags // _C & 1)
    if operation == 7:
        return _shift(_ROR, a, b & 0xFF, flags)
    if operation == 8:  # TST
        return a, _logical(a & b, flags)[1]
    if operation == 9:  # RSBS
        return _add(0, b ^ _WORD, 1)
    if operation == 10:  # CMP
        return a, _add(a, b ^ _WORD, 1)[1]
    if operation == 11:  # CMN
        return a, _add(a, b, 0)[1]
    if operation == 12:
        return _logical(a | b, flags)
    if operation == 13:
        return _logical(_signed(a, 32) * _signed(b, 32), flags)
    return _logical(a & ~b if operation == 14 else ~b, flags)


@_compiled
def _holds(condition: int, flags: int) -> bool:
    """Whether a branch's condition is met (A6.3). Each odd one is the opposite of the last."""
    n, z, c, v = flags & _N != 0, flags & _Z != 0, flags & _C != 0, flags & _V != 0
    met = (z, c, n, v, c and not z, n == v, n == v and not z)[condition >> 1]
    return met != bool(condition & 1)


@_compiled
def _in_ram(address: int, size: int) -> bool:
    return _RAM <= address <= _RAM_END - size


@_compiled
def _get(memory: Any, at: int, size: int) -> int:
    value: int = memory[at] & 0xFF
    if size > 1:
        value |= (memory[at + 1] & 0xFF) << 8
    if size > 2:
        value |= (memory[at + 2] & 0xFF) << 16 | (memory[at + 3] & 0xFF) << 24
    return value


@_compiled
def _put(ram: Any, address: int, size: int, value: int) -> None:
    for byte in range(size):
        ram[address - _RAM + byte] = value >> 8 * byte & 0xFF


@_compiled
def _read(rom: Any, flash: Any, ram: Any, address: int, size: int) -> int:
    """The value at an aligned address, or -1 if that is not plain memory."""
    if _FLASH <= address < _FLASH_END:
        return _get(flash, address - _FLASH, size)
    if _in_ram(address, size):
        return _get(ram, address - _RAM, size)
    return _get(rom, address, size) if address < _ROM_END else -1


@_compiled
def _misses(cache: Any, address: int) -> bool:
    """Whether reading `address` misses the cache, whose sets each list their newer line first."""
    if not _FLASH <= address < _FLASH_END:
        return False
    line = address >> _LINE_BITS
    newer = 2 * (line & CACHE_SETS - 1)
    if cache[newer] == line:
        return False
    missed: bool = cache[newer + 1] != line
    cache[newer + 1] = cache[newer]
    cache[newer] = line
    return missed


@_compiled
def _read_divider(divider: Any, word: int) -> int:
    """Its words are two unsigned operands, two signed, the results and CSR (datasheet, 2.3.1.5)."""
    slot = word & 1 if word < 4 else word - 2
    if slot == _QUOTIENT:
        divider[_CSR] &= ~_DIRTY
    value: int = divider[slot] & _WORD
    return value


@_compiled
def _write_divider(divider: Any, word: int, value: int) -> None:
    divider[word & 1 if word < 4 else word - 2] = value
    divider[_CSR] = _READY | _DIRTY
    if word < 4:
        a, b = divider[_DIVIDEND], divider[_DIVISOR]
        if word >= 2:
            a, b = _signed(a, 32), _signed(b, 32)
        size = abs(a) // abs(b) if b else -1
        divider[_QUOTIENT] = size if (a < 0) == (b < 0) else -size
        divider[_REMAINDER] = a - b * divider[_QUOTIENT]
        divider[_DIVISIONS] += 1


@_compiled
def _single_transfer(op: int, r: Any, pc: int) -> tuple[int, int, int, bool, bool]:
    """Decode a load or store (A5.2.4): its address, size, register, whether it loads, and signs."""
    loads, base = op & 0x800 != 0, r[op >> 3 & 7] & _WORD
    if op < 0x5000:
        return (pc + 4 & ~3) + 4 * (op & 0xFF), 4, op >> 8 & 7, True, False
    if op < 0x6000:
        kind = op >> 9 & 7
        size = (4, 2, 1, 1, 4, 2, 1, 2)[kind]
        return base + (r[op >> 6 & 7] & _WORD) & _WORD, size, op & 7, kind >= 3, kind & 3 == 3
    if op < 0x9000:
        size = (4, 1, 2)[(op >> 12) - 6]
        return base + size * (op >> 6 & 31) & _WORD, size, op & 7, loads, False
    return (r[_SP] & _WORD) + 4 * (op & 0xFF) & _WORD, 4, op >> 8 & 7, loads, False


@_compiled
def _multiple_transfer(op: int, r: Any, flash: Any, ram: Any, cache: Any) -> tuple[int, int]:
    """Do a PUSH, POP, STM or LDM. Return its cycles, 0 if refused, and its misses."""
    on_stack, loads = op < 0xC000, op & 0x800 != 0
    base = _SP if on_stack else op >> 8 & 7
    linked = op >> 8 & 1 if on_stack else 0  # LR is pushed too, or PC popped
    count = 0
    for number in range(8):
        count += op >> number & 1
    size = 4 * (count + linked)
    descends = on_stack and not loads
    start = (r[base] & _WORD) - (size if descends else 0)
    from_flash = loads and not on_stack and _FLASH <= start <= _FLASH_END - size
    if start & 3 or not (from_flash or _in_ram(start, size)):
        return 0, 0
    address, misses = start, 0
    if linked and loads:
        target = _get(ram, start + 4 * count - _RAM, 4)
        if target >= _EXCEPTION_RETURN:
            return 0, 0
        r[_PC] = target & ~1
    elif linked:
        _put(ram, start + 4 * count, 4, r[_LR] & _WORD)
    for number in range(8):
        if op >> number & 1:
            if from_flash:
                r[number] = _get(flash, address - _FLASH, 4)
                misses += _misses(cache, address)
            elif loads:
                r[number] = _get(ram, address - _RAM, 4)
            else:
                _put(ram, address, 4, r[number] & _WORD)
            address += 4
    if on_stack or not (loads and op >> base & 1):
        r[base] = start if descends else start + size
    return 1 + count + (2 if linked and loads else 0), misses


@_compiled
def _any_register(op: int, r: Any, pc: int, flags: int) -> tuple[int, int]:
    """Do an ADD, CMP, MOV, BX or BLX (A5.2.3). Return its cycles, 0 if refused, and the flags."""
    kind, source, target = op >> 8 & 3, op >> 3 & 15, op >> 4 & 8 | op & 7
    a = pc + 4 if target == _PC else r[target] & _WORD
    b = pc + 4 if source == _PC else r[source] & _WORD
    if kind == 1:
        return 1, _add(a, b ^ _WORD, 1)[1]
    if kind == 3:
        if b >= _EXCEPTION_RETURN:
            return 0, flags
        if op & 0x80:
            r[_LR] = pc + 3
        target = _PC
    result = (a + b if kind == 0 else b) & _WORD
    r[target] = result & (~1 if target == _PC else ~3 if target == _SP else _WORD)
    return 2 if target == _PC else 1, flags


@_compiled
def _long_branch(op: int, second: int) -> int:
    """The offset of a BL (A6.7.13)."""
    sign = op >> 10 & 1
    i1, i2 = second >> 13 & 1 ^ sign ^ 1, second >> 11 & 1 ^ sign ^ 1
    offset = sign << 24 | i1 << 23 | i2 << 22 | (op & 0x3FF) << 12 | (second & 0x7FF) << 1
    return _signed(offset, 25)


@_compiled
def execute(
    r: Any,
    flags: int,
    budget: int,
    rom: Any,
    flash: Any,
    ram: Any,
    divider: Any,
    cache: Any,
    miss_cycles: int,
) -> tuple[int, int, int]:
    """Run until `budget` cycles have passed, or the next instruction is not one for this code.

    `r` holds the 16 registers. Return the flags, the cycles, and how many of those were stalls.
    """
    cycles = stalls = 0
    while cycles + stalls < budget:
        pc = r[_PC] & _WORD - 1
        op = _read(rom, flash, ram, pc, 2)
        if op < 0:
            break
        if miss_cycles and _misses(cache, pc):
            stalls += miss_cycles
        r[_PC] = pc + 2
        low, middle, high = op & 7, op >> 3 & 7, op >> 8 & 7  # the fields that name registers
        taken = 1
        if op < 0x1800:  # LSLS, LSRS, ASRS by a constant, where 0 to the right means 32
            places = op >> 6 & 31
            places = places if places or op < 0x800 else 32
            r[low], flags = _shift(op >> 11, r[middle] & _WORD, places, flags)
        elif op < 0x2000:  # ADDS, SUBS of a register or a small constant
            b = op >> 6 & 7 if op & 0x400 else r[op >> 6 & 7] & _WORD
            subtracts = op >> 9 & 1
            r[low], flags = _add(r[middle] & _WORD, b ^ subtracts * _WORD, subtracts)
        elif op < 0x2800:  # MOVS
            r[high], flags = _logical(op & 0xFF, flags)
        elif op < 0x4000:  # CMP, ADDS, SUBS with a byte
            subtracts = op >> 11 & 1
            result, flags = _add(r[high] & _WORD, op & 0xFF ^ subtracts * _WORD, subtracts)
            if op >= 0x3000:
                r[high] = result
        elif op < 0x4400:
            r[low], flags = _calculate(op >> 6 & 15, r[low] & _WORD, r[middle] & _WORD, flags)
        elif op < 0x4800:
            taken, flags = _any_register(op, r, pc, flags)
        elif op < 0xA000:
            address, size, number, loads, signs = _single_transfer(op, r, pc)
            value = -1 if address & size - 1 else _read(rom, flash, ram, address, size)
            taken = 2
            if value >= 0 and loads:
                r[number] = _signed(value, 8 * size) & _WORD if signs else value
                if miss_cycles and _misses(cache, address):
                    stalls += miss_cycles
            elif value >= 0 and address >= _RAM:
                _put(ram, address, size, r[number] & _WORD)
            elif size == 4 and _DIVIDER <= address < _DIVIDER_END:
                taken = 1
                if loads:
                    r[number] = _read_divider(divider, address - _DIVIDER >> 2)
                else:
                    _write_divider(divider, address - _DIVIDER >> 2, r[number] & _WORD)
            elif loads and address == _CPUID:
                r[number], taken = 0, 1
            else:
                taken = 0
        elif op < 0xB000:  # ADR, and ADD to SP
            r[high] = (r[_SP] & _WORD if op & 0x800 else pc + 4 & ~3) + 4 * (op & 0xFF) & _WORD
        elif op < 0xB100:  # moving SP
            r[_SP] = (r[_SP] & _WORD) + (-4 if op & 0x80 else 4) * (op & 0x7F) & _WORD
        elif op >> 8 == 0xB2:  # SXTH, SXTB, UXTH, UXTB
            bits = 8 if op & 0x40 else 16
            value = r[middle] & (1 << bits) - 1
            r[low] = value if op & 0x80 else _signed(value, bits) & _WORD
        elif op & 0xF600 == 0xB400 or op >> 12 == 0xC:
            taken, misses = _multiple_transfer(op, r, flash, ram, cache)
            stalls += misses * miss_cycles
        elif op >> 6 == 0x2E8:  # REV
            value = r[middle] >> 16 & 0xFFFF | (r[middle] & 0xFFFF) << 16
            r[low] = value >> 8 & 0x00FF00FF | (value & 0x00FF00FF) << 8
        elif 0xD000 <= op < 0xDE00:
            if _holds(op >> 8 & 15, flags):
                r[_PC], taken = pc + 4 + 2 * _signed(op, 8), 2
        elif op >> 11 == 0x1C:  # B
            r[_PC], taken = pc + 4 + 2 * _signed(op, 11), 2
        elif op >> 11 == 0x1E and _read(rom, flash, ram, pc + 2, 2) >> 12 | 2 == 0xF:  # BL
            if miss_cycles and _misses(cache, pc + 2):
                stalls += miss_cycles
            offset = _long_branch(op, _read(rom, flash, ram, pc + 2, 2))
            r[_LR], r[_PC], taken = pc + 5, pc + 4 + offset & _WORD, 3
        elif op == 0xF3BF and _read(rom, flash, ram, pc + 2, 2) >> 4 == 0x8F5:  # DMB
            r[_PC], taken = pc + 4, 3
        elif op != 0xBF00:  # NOP
            taken = 0
        if not taken:
            r[_PC] = pc
            break
        cycles += taken
    return flags, cycles + stalls, stalls
