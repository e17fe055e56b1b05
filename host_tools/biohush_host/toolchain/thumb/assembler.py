"""Just enough of a Thumb assembler to write kernels as ordinary Python.

MicroPython's own has no names for registers, no way to repeat code, and none of ldm, stm, sxth or
addition to a high register. This one encodes ARMv6-M, which the Cortex-M33 also runs.
Encodings: ARMv6-M Architecture Reference Manual, section A6.7.

On the Cortex-M0+ an instruction takes one cycle; a load, a store or a taken branch two; ldm and stm
one more than their registers. Only mov, add and cmp can reach the high registers, 8 and above.
"""

from collections.abc import Callable
from typing import NamedTuple

LOW = range(8)  # the arguments arrive in the first four
HIGH = (8, 9, 10, 11, 12, 14)
SP = 13
EQ, NE, LO, MI, PL, GE = 0, 1, 3, 4, 5, 10  # LO is "lower", unsigned; MI and PL test the sign


class Routine(NamedTuple):
    """A function of so many `arguments`. `write` returns the result's register, if it has one."""

    write: Callable[["Assembler"], int | None]
    arguments: int

    def assemble(self) -> list[int]:
        """The opcodes to put between `asm_thumb`'s own entry and exit."""
        asm = Assembler()
        saved = (4, 5, 6, 7)  # asm_thumb has saved these and lr, but not r8 to r11
        for register in saved:
            asm.mov(register, register + 4)
        asm.push(*saved)
        result = self.write(asm)
        if result is None:
            asm.constant(0, 0)  # a stray large value would allocate as it became an int
        else:
            asm.mov(0, result)
        asm.pop(*saved)
        for register in saved:
            asm.mov(register + 4, register)
        return asm.code


def _mask(registers: tuple[int, ...]) -> int:
    """The CPU takes a list in rising order, so any other order is a mistake."""
    mask = 0
    for register in registers:
        assert mask < 1 << register < 256
        mask |= 1 << register
    return mask


class Assembler:
    """A builder of ARMv6-M machine code.

    One method an instruction, destination first. Offsets count words, not bytes.
    """

    def __init__(self) -> None:
        self.code: list[int] = []

    def _emit(self, opcode: int, *fields: tuple[int, int, int]) -> None:
        """Append an instruction, given each operand's value, position and width in bits."""
        for value, position, width in fields:
            if not 0 <= value < 1 << width:
                raise ValueError(f"{value} does not fit instruction {opcode:#06x}")
            opcode |= value << position
        self.code.append(opcode)

    def _any(self, opcode: int, target: int, source: int) -> None:
        self._emit(opcode, (target & 7, 0, 3), (source, 3, 4), (target >> 3, 7, 1))

    def _low(self, opcode: int, target: int, source: int, immediate: int = 0) -> None:
        self._emit(opcode, (target, 0, 3), (source, 3, 3), (immediate, 6, 5))

    def _byte(self, opcode: int, register: int, byte: int) -> None:
        self._emit(opcode, (register, 8, 3), (byte, 0, 8))

    def mov(self, target: int, source: int) -> None:
        self._any(0x4600, target, source)

    def add(self, target: int, source: int) -> None:
        """Leaves the flags alone."""
        self._any(0x4400, target, source)

    def cmp(self, left: int, right: int) -> None:
        self._any(0x4280 if max(left, right) < 8 else 0x4500, left, right)

    def constant(self, target: int, byte: int) -> None:
        self._byte(0x2000, target, byte)

    def cmp_constant(self, left: int, byte: int) -> None:
        self._byte(0x2800, left, byte)

    def increase(self, target: int, byte: int) -> None:
        self._byte(0x3000, target, byte)

    def decrease(self, target: int, byte: int) -> None:
        self._byte(0x3800, target, byte)

    def sub(self, target: int, left: int, right: int) -> None:
        self._emit(0x1A00, (target, 0, 3), (left, 3, 3), (right, 6, 3))

    def negate(self, target: int, source: int) -> None:
        self._low(0x4240, target, source)

    def adc(self, target: int, source: int) -> None:
        self._low(0x4140, target, source)

    def mul(self, target: int, source: int) -> None:
        self._low(0x4340, target, source)

    def eor(self, target: int, source: int) -> None:
        self._low(0x4040, target, source)

    def sxth(self, target: int, source: int) -> None:
        self._low(0xB200, target, source)

    def lsl(self, target: int, source: int, bits: int) -> None:
        self._low(0x0000, target, source, bits)

    def lsr(self, target: int, source: int, bits: int) -> None:
        self._low(0x0800, target, source, bits)

    def asr(self, target: int, source: int, bits: int) -> None:
        self._low(0x1000, target, source, bits)

    def lsl_by(self, target: int, bits_register: int) -> None:
        self._low(0x4080, target, bits_register)

    def asr_by(self, target: int, bits_register: int) -> None:
        self._low(0x4100, target, bits_register)

    def ldr(self, target: int, base: int, word: int = 0) -> None:
        if base == SP:
            self._byte(0x9800, target, word)
        else:
            self._low(0x6800, target, base, word)

    def store(self, source: int, base: int, word: int = 0) -> None:
        if base == SP:
            self._byte(0x9000, source, word)
        else:
            self._low(0x6000, source, base, word)

    def ldm(self, pointer: int, *targets: int) -> None:
        """Load consecutive words, and move the pointer past them unless it is loaded too."""
        self._byte(0xC800, pointer, _mask(targets))

    def stm(self, pointer: int, *sources: int) -> None:
        self._byte(0xC000, pointer, _mask(sources))

    def push(self, *sources: int) -> None:
        """The first is then word 0 of the stack."""
        self._emit(0xB400 | _mask(sources))

    def pop(self, *targets: int) -> None:
        self._emit(0xBC00 | _mask(targets))

    def label(self) -> int:
        return len(self.code)

    def repeat_if(self, condition: int, label: int) -> None:
        """Branch back to `label`."""
        distance = label - len(self.code) - 2
        if distance >= -128:
            self._emit(0xD000 | condition << 8 | distance & 0xFF)
        else:  # out of reach: on the opposite condition, step over a plain branch
            self._emit(0xD000 | (condition ^ 1) << 8)
            self._emit(0xE000 | (distance - 1) & 0x7FF)

    def skip_if(self, condition: int) -> int:
        """Branch ahead to where `land` is called with the result."""
        self._emit(0xD000 | condition << 8)
        return len(self.code) - 1

    def skip(self) -> int:
        """As `skip_if`, with no condition and eight times the reach."""
        self._emit(0xE000)
        return len(self.code) - 1

    def land(self, branch: int) -> None:
        distance = len(self.code) - branch - 2
        assert 0 <= distance < (1024 if self.code[branch] == 0xE000 else 128)
        self.code[branch] |= distance

    def shift_rounding(self, value: int, bits: int) -> None:
        """value = (value + 2**(bits - 1)) >> bits, with no register to spare for the half."""
        if bits > 1:
            self.asr(value, value, bits - 1)
        self.increase(value, 1)
        self.asr(value, value, 1)

    def saturate(self, target: int, value: int) -> None:
        """target = value, held within 16 bits. Clobbers `value` if that changes it."""
        self.sxth(target, value)
        self.cmp(target, value)
        fits = self.skip_if(EQ)
        self.asr(value, value, 31)
        self.constant(target, 128)
        self.lsl(target, target, 8)
        self.decrease(target, 1)
        self.eor(target, value)
        self.land(fits)

    def magnitude(self, value: int, sign: int) -> None:
        """value = abs(value); sign = -1 if it was negative, else 0."""
        self.asr(sign, value, 31)
        self.eor(value, sign)
        self.sub(value, value, sign)

    def restore_sign(self, value: int, sign: int) -> None:
        """Undo `magnitude`."""
        self.eor(value, sign)
        self.sub(value, value, sign)

    def keep_positive(self, value: int) -> None:
        """value = max(value, 0)"""
        self.cmp_constant(value, 0)
        positive = self.skip_if(PL)
        self.constant(value, 0)
        self.land(positive)

    def keep_greater(self, target: int, value: int) -> None:
        """target = max(target, value)"""
        self.cmp(target, value)
        smaller = self.skip_if(GE)
        self.mov(target, value)
        self.land(smaller)
