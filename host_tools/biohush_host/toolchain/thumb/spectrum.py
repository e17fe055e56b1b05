"""Thumb code for the running Fourier transform of a signal's sign."""

from biohush_host.toolchain.thumb.assembler import EQ, HIGH, LOW, NE, Assembler, Routine
from biohush_host.toolchain.thumb.viper import Viper

VIPER = Viper("spectrum")


def _write_add_block(asm: Assembler) -> None:
    sums, table, samples, layout, time, sign, t, _ = LOW
    sine, first_bin, last_bin, sample, last_sample, saved_layout = HIGH
    asm.mov(sine, table)
    asm.mov(first_bin, sums)
    asm.mov(sample, samples)
    asm.mov(saved_layout, layout)
    for limit, start, word, size in (
        (last_bin, sums, VIPER.BINS, VIPER.BIN_BYTES),
        (last_sample, samples, VIPER.BLOCK, 4),
    ):
        asm.ldr(t, layout, word)
        asm.constant(sign, size)
        asm.mul(t, sign)
        asm.add(t, start)
        asm.mov(limit, t)

    each_sample = asm.label()
    asm.ldr(time, layout, VIPER.TIME)
    asm.mov(t, time)
    asm.increase(t, 1)
    asm.store(t, layout, VIPER.TIME)
    asm.mov(t, sample)
    asm.ldr(sign, t)
    asm.cmp_constant(sign, 0)
    silent = asm.skip_if(EQ)
    asm.asr(sign, sign, 31)  # -1 or 0, which the next two turn into -1 or 1
    asm.add(sign, sign)
    asm.increase(sign, 1)
    asm.lsl(time, time, 32 - VIPER.PHASE_BITS)  # so that a phase wraps round by itself
    _write_bins(asm)
    asm.land(silent)
    asm.mov(layout, saved_layout)
    asm.ldr(t, layout, VIPER.STRIDE)
    asm.lsl(t, t, 2)
    asm.add(sample, t)
    asm.cmp(sample, last_sample)
    asm.repeat_if(NE, each_sample)


def _write_bins(asm: Assembler) -> None:
    sums, entry, real, imaginary, time, sign, t, _ = LOW
    sine, first_bin, last_bin = HIGH[:3]
    below_entry = 32 - VIPER.TABLE_BITS
    VIPER.require_order("STEP", "REAL", "IMAGINARY")
    VIPER.require_equal(BIN_BYTES=3 * 4, ENTRY_MASK=(1 << VIPER.TABLE_BITS) - 1)
    asm.mov(sums, first_bin)
    each_bin = asm.label()
    asm.ldm(sums, entry, real, imaginary)
    asm.mul(entry, time)
    asm.lsr(entry, entry, below_entry)
    asm.lsl(t, entry, 2)
    _write_term(asm, imaginary, t, sine, sign)
    asm.increase(entry, VIPER.QUARTER_TURN)
    asm.lsl(t, entry, below_entry)
    asm.lsr(t, t, below_entry - 2)  # in bytes
    _write_term(asm, real, t, sine, sign)
    asm.decrease(sums, 8)
    asm.stm(sums, real, imaginary)
    asm.cmp(sums, last_bin)
    asm.repeat_if(NE, each_bin)


def _write_term(asm: Assembler, total: int, offset: int, sine: int, sign: int) -> None:
    asm.add(offset, sine)
    asm.ldr(offset, offset)
    asm.mul(offset, sign)
    asm.add(total, offset)


ROUTINES = {"add_block": Routine(_write_add_block, 4)}
