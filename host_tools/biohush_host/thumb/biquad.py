"""The biquad cascade, a section at a time, with its states in registers for the whole block."""

from biohush_host.thumb.assembler import HIGH, LOW, NE, SP, Assembler, Routine
from biohush_host.thumb.generate import viper_constants

VIPER = viper_constants("biquad")

_START, _LEFT = 0, 1  # on the stack: where the target starts, and the sections still to do


def _write_run(asm: Assembler) -> None:
    section, source, target, count, t, u, _, _ = LOW
    b0, b1, b2, first, second, end = HIGH
    asm.lsl(count, count, 2)
    asm.add(count, target)
    asm.mov(end, count)
    asm.ldm(section, t)
    asm.push(target, t)

    each_section = asm.label()
    for register, word in (
        (b0, VIPER.B0),
        (b1, VIPER.B1),
        (b2, VIPER.B2),
        (first, VIPER.FIRST),
        (second, VIPER.SECOND),
    ):
        asm.ldr(t, section, word)
        asm.mov(register, t)
    _write_section(asm)
    for register, word in ((first, VIPER.FIRST), (second, VIPER.SECOND)):
        asm.mov(t, register)
        asm.store(t, section, word)
    asm.increase(section, 4 * VIPER.SECTION_WORDS)
    asm.ldr(source, SP, _START)
    asm.mov(target, source)
    asm.ldr(t, SP, _LEFT)
    asm.decrease(t, 1)
    asm.store(t, SP, _LEFT)
    asm.repeat_if(NE, each_section)
    asm.pop(t, u)


def _write_section(asm: Assembler) -> None:
    section, source, target, x, t, u, whole, part = LOW
    b0, b1, b2, first, second, end = HIGH
    each_sample = asm.label()
    asm.ldm(source, x)

    asm.mov(whole, b0)  # y = b0 x + first, split into whole counts and a signed remainder
    asm.mul(whole, x)
    asm.add(whole, first)
    asm.lsl(part, whole, 32 - VIPER.FRACTION)
    asm.asr(part, part, 32 - VIPER.FRACTION)
    asm.sub(whole, whole, part)
    asm.asr(whole, whole, VIPER.FRACTION)

    asm.ldr(u, section, VIPER.A1)  # first += (b1 x - a1 y + second) >> shift
    asm.mov(t, u)
    asm.mul(t, part)
    asm.asr(t, t, VIPER.FRACTION)
    asm.mul(u, whole)
    asm.add(t, u)
    asm.mov(u, b1)
    asm.mul(u, x)
    asm.add(t, u)
    asm.add(t, second)
    asm.ldr(u, section, VIPER.SHIFT)
    asm.asr_by(t, u)
    asm.add(first, t)

    asm.ldr(t, section, VIPER.A2)  # second += (b2 x - a2 y) >> shift
    asm.mul(part, t)
    asm.asr(part, part, VIPER.FRACTION)
    asm.mul(t, whole)
    asm.add(t, part)
    asm.mov(part, b2)
    asm.mul(x, part)
    asm.add(t, x)
    asm.asr_by(t, u)
    asm.add(second, t)

    asm.saturate(t, whole)
    asm.stm(target, t)
    asm.cmp(target, end)
    asm.repeat_if(NE, each_sample)


ROUTINES = {"run": Routine(_write_run, 4)}
