"""The biquad cascade, a section at a time, with its states in registers for the whole block."""

from biohush_host.toolchain.thumb.assembler import EQ, HIGH, LOW, NE, SP, Assembler, Routine
from biohush_host.toolchain.thumb.viper import Viper

VIPER = Viper("biquad")

_END, _B2, _SECTION, _START, _LEFT = range(5)  # on the stack; _START is the target's
_GROUP_BITS = 4  # the loop is unrolled for groups of 16 samples, which is the usual block

_SHIFT, _SOURCE, _TARGET, _X, _T, _U, _WHOLE, _PART = LOW
_B0, _B1, _A1, _A2, _FIRST, _SECOND = HIGH


def _write_run(asm: Assembler) -> None:
    section, count = LOW[0], LOW[3]
    end, b2, saved_section, start, left = LOW[3:]
    asm.lsl(end, count, 2)
    asm.add(end, _TARGET)
    asm.ldm(section, left)
    asm.mov(start, _TARGET)
    asm.push(end, b2, saved_section, start, left)

    each_section = asm.label()
    asm.store(section, SP, _SECTION)
    _write_loading(asm, section)
    _write_section(asm)
    asm.ldr(section, SP, _SECTION)
    for register, word in ((_FIRST, VIPER.FIRST), (_SECOND, VIPER.SECOND)):
        asm.mov(_T, register)
        asm.store(_T, section, word)
    asm.increase(section, 4 * VIPER.SECTION_WORDS)
    asm.ldr(_SOURCE, SP, _START)
    asm.mov(_TARGET, _SOURCE)
    asm.ldr(_T, SP, _LEFT)
    asm.decrease(_T, 1)
    asm.store(_T, SP, _LEFT)
    asm.repeat_if(NE, each_section)
    asm.pop(end, b2, saved_section, start, left)


def _write_loading(asm: Assembler, section: int) -> None:
    """Spread a section's words over the registers. There is none left for b2."""
    b0, b1, a1, b2, a2 = LOW[3:]
    VIPER.require_order("B0", "B1", "A1", "B2", "A2", "SHIFT", "FIRST", "SECOND")
    asm.ldm(section, b0, b1, a1, b2, a2)
    asm.store(b2, SP, _B2)
    for register, value in ((_B0, b0), (_B1, b1), (_A1, a1), (_A2, a2)):
        asm.mov(register, value)
    asm.ldm(section, _SHIFT, _T, _U)
    asm.mov(_FIRST, _T)
    asm.mov(_SECOND, _U)


def _write_section(asm: Assembler) -> None:
    """Single samples until whole groups are left, and then the groups.

    A group saturates nothing. It leaves that to the end of the single sample's code, which is out
    of a branch's reach: so each of its branches lands on the one before, with the same flags.
    """
    each_single = asm.label()
    asm.ldr(_T, SP, _END)
    asm.sub(_T, _T, _TARGET)
    asm.lsl(_T, _T, 30 - _GROUP_BITS)
    grouped = asm.skip_if(EQ)
    _write_sample(asm)
    too_large = asm.label()
    asm.saturate(_T, _WHOLE)
    asm.stm(_TARGET, _T)
    _write_repeat(asm, each_single)
    done = asm.skip()

    asm.land(grouped)
    each_group = asm.label()
    for _ in range(1 << _GROUP_BITS):
        _write_sample(asm)
        asm.sxth(_T, _WHOLE)
        asm.cmp(_T, _WHOLE)
        earlier, too_large = too_large, asm.label()
        asm.repeat_if(NE, earlier)
        asm.stm(_TARGET, _T)
    _write_repeat(asm, each_group)
    asm.land(done)


def _write_repeat(asm: Assembler, label: int) -> None:
    """Go back to `label` if any samples are left."""
    asm.ldr(_T, SP, _END)
    asm.cmp(_TARGET, _T)
    asm.repeat_if(NE, label)


def _write_sample(asm: Assembler) -> None:
    """Advance the states by one sample, and leave the unsaturated output in _WHOLE."""
    VIPER.require_equal(HALF=1 << VIPER.FRACTION - 1, PART=(1 << VIPER.FRACTION) - 1)
    asm.ldm(_SOURCE, _X)
    asm.mov(_WHOLE, _B0)  # y = b0 x + first, split into whole counts and a signed remainder
    asm.mul(_WHOLE, _X)
    asm.add(_WHOLE, _FIRST)
    asm.lsl(_PART, _WHOLE, 32 - VIPER.FRACTION)
    asm.asr(_PART, _PART, 32 - VIPER.FRACTION)
    asm.sub(_WHOLE, _WHOLE, _PART)
    asm.asr(_WHOLE, _WHOLE, VIPER.FRACTION)

    asm.mov(_T, _A1)  # first += (b1 x - a1 y + second) >> shift
    asm.mul(_T, _PART)
    asm.asr(_T, _T, VIPER.FRACTION)
    for coefficient, value in ((_A1, _WHOLE), (_B1, _X)):
        asm.mov(_U, coefficient)
        asm.mul(_U, value)
        asm.add(_T, _U)
    asm.add(_T, _SECOND)
    asm.asr_by(_T, _SHIFT)
    asm.add(_FIRST, _T)

    asm.mov(_T, _A2)  # second += (b2 x - a2 y) >> shift
    asm.mul(_PART, _T)
    asm.asr(_PART, _PART, VIPER.FRACTION)
    asm.mul(_T, _WHOLE)
    asm.add(_T, _PART)
    asm.ldr(_U, SP, _B2)
    asm.mul(_U, _X)
    asm.add(_T, _U)
    asm.asr_by(_T, _SHIFT)
    asm.add(_SECOND, _T)


ROUTINES = {"run": Routine(_write_run, 4)}
