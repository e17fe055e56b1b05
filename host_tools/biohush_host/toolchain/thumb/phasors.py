"""Thumb code for the mains remover's three loops over every harmonic of every sample."""

from biohush_host.toolchain.thumb.assembler import HIGH, LOW, NE, Assembler, Routine
from biohush_host.toolchain.thumb.viper import Viper

VIPER = Viper("phasors")


def _write_limit(asm: Assembler, limit: int, start: int, layout: int, word: int, bits: int) -> None:
    """limit = start + (layout[word] << bits). Clobbers the last low register."""
    t = LOW[-1]
    asm.ldr(t, layout, word)
    asm.lsl(t, t, bits)
    asm.add(t, start)
    asm.mov(limit, t)


def _write_oscillate(asm: Assembler) -> None:
    basis, angle, layout, part, low, high, row_end, t = LOW
    sine, phase, step, row_phase, stride, rows = HIGH
    spare_bits = 32 - VIPER.ones("TURN_MASK")  # a phase moved up by these wraps round by itself
    table_bits = VIPER.ones("ENTRY_MASK")
    below_entry = 32 - table_bits
    VIPER.require_equal(ENTRY_SHIFT=below_entry - spare_bits)
    asm.mov(sine, angle)
    for register, word in ((phase, VIPER.PHASE), (step, VIPER.STEP)):
        asm.ldr(t, layout, word)
        asm.lsl(t, t, spare_bits)
        asm.mov(register, t)
    asm.constant(t, 0)
    asm.mov(row_phase, t)
    asm.mov(stride, t)
    asm.ldr(t, layout, VIPER.HARMONICS)

    each_harmonic = asm.label()
    asm.mov(rows, t)
    asm.add(row_phase, phase)
    asm.add(stride, step)
    asm.mov(angle, row_phase)
    _write_limit(asm, row_end, basis, layout, VIPER.COUNT, 3)
    each_sample = asm.label()
    asm.lsl(part, angle, table_bits)
    asm.lsr(part, part, 32 - VIPER.PART_BITS)
    for entries_ahead in (VIPER.QUARTER_TURN, 0):
        asm.lsr(t, angle, below_entry)
        asm.increase(t, entries_ahead)
        asm.lsl(t, t, below_entry)
        asm.lsr(t, t, below_entry - 2)  # in bytes
        asm.add(t, sine)
        asm.ldm(t, low, high)
        asm.sub(high, high, low)
        asm.mul(high, part)
        asm.asr(high, high, VIPER.PART_BITS)
        asm.add(high, low)
        asm.stm(basis, high)
    asm.add(angle, stride)
    asm.cmp(basis, row_end)
    asm.repeat_if(NE, each_sample)
    asm.mov(t, rows)
    asm.decrease(t, 1)
    asm.repeat_if(NE, each_harmonic)


def _write_limits(asm: Assembler) -> None:
    """Put the frame's start and end, and the end of the phasors, in the first high registers."""
    _, frame, phasors, layout = LOW[:4]
    first, end, last_phasor = HIGH[:3]
    asm.mov(first, frame)
    _write_limit(asm, end, frame, layout, VIPER.COUNT, 2)
    _write_limit(asm, last_phasor, phasors, layout, VIPER.HARMONICS, 3)


def _write_synthesise(asm: Assembler) -> None:
    basis, wave, phasors, real, imaginary, cosine, sine, total = LOW
    first, end, last_phasor = HIGH[:3]
    _write_limits(asm)

    each_harmonic = asm.label()
    asm.ldm(phasors, real, imaginary)
    asm.shift_rounding(real, VIPER.PHASOR_SHIFT)
    asm.shift_rounding(imaginary, VIPER.PHASOR_SHIFT)
    asm.mov(wave, first)
    each_sample = asm.label()
    asm.ldm(basis, cosine, sine)
    asm.mul(cosine, real)
    asm.mul(sine, imaginary)
    asm.add(cosine, sine)
    asm.asr(cosine, cosine, VIPER.TERM_SHIFT)
    asm.ldr(total, wave)
    asm.add(total, cosine)
    asm.stm(wave, total)
    asm.cmp(wave, end)
    asm.repeat_if(NE, each_sample)
    asm.cmp(phasors, last_phasor)
    asm.repeat_if(NE, each_harmonic)


def _write_project(asm: Assembler) -> None:
    basis, samples, phasors, real, imaginary, cosine, sine, t = LOW
    first, end, last_phasor, count_bits = HIGH[:4]
    layout = LOW[3]
    _write_limits(asm)
    asm.ldr(t, layout, VIPER.COUNT_BITS)
    asm.mov(count_bits, t)

    each_harmonic = asm.label()
    asm.constant(real, 0)
    asm.constant(imaginary, 0)
    asm.mov(samples, first)
    each_sample = asm.label()
    asm.ldm(basis, cosine, sine)
    asm.ldm(samples, t)
    for total, term in ((real, cosine), (imaginary, sine)):
        asm.mul(term, t)
        asm.asr(term, term, VIPER.PRODUCT_SHIFT)
        asm.add(total, term)
    asm.cmp(samples, end)
    asm.repeat_if(NE, each_sample)
    asm.mov(t, count_bits)
    asm.asr_by(real, t)
    asm.asr_by(imaginary, t)
    asm.stm(phasors, real, imaginary)
    asm.cmp(phasors, last_phasor)
    asm.repeat_if(NE, each_harmonic)


ROUTINES = {
    "oscillate": Routine(_write_oscillate, 3),
    "synthesise": Routine(_write_synthesise, 4),
    "project": Routine(_write_project, 4),
}
