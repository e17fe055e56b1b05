"""Subtracting an estimate, and metering what that removes. The other kernels run once a frame."""

from biohush_host.toolchain.thumb.assembler import HIGH, LOW, NE, Assembler, Routine
from biohush_host.toolchain.thumb.viper import Viper

VIPER = Viper("crosstalk")


def _write_subtract(asm: Assembler) -> None:
    signal, estimate, meter, count, depth, before, after, t = LOW
    end, slope, power_in, power_out = HIGH[:4]
    asm.lsl(count, count, 2)
    asm.add(count, signal)
    asm.mov(end, count)
    asm.ldr(depth, meter, VIPER.DEPTH)
    asm.ldr(before, meter, VIPER.WANTED_DEPTH)  # slope = sign(wanted - depth)
    asm.sub(t, before, depth)
    asm.asr(after, t, 31)
    asm.negate(t, t)
    asm.lsr(t, t, 31)
    asm.add(t, after)
    asm.mov(slope, t)
    asm.constant(t, 0)
    asm.mov(power_in, t)
    asm.mov(power_out, t)

    each_sample = asm.label()
    asm.ldr(before, signal)
    asm.ldr(t, estimate)
    asm.sub(t, before, t)
    asm.saturate(after, t)
    asm.stm(signal, after)
    asm.add(depth, slope)
    asm.sub(t, after, before)
    asm.mul(t, depth)
    asm.asr(t, t, VIPER.DEPTH_BITS)
    asm.add(t, before)
    asm.stm(estimate, t)
    for power, sample in ((power_in, before), (power_out, after)):
        asm.mul(sample, sample)
        asm.lsr(sample, sample, VIPER.BLOCK_BITS)
        asm.add(power, sample)
    asm.cmp(signal, end)
    asm.repeat_if(NE, each_sample)

    asm.store(depth, meter, VIPER.DEPTH)
    for word, power in ((VIPER.POWER_IN, power_in), (VIPER.POWER_OUT, power_out)):
        asm.ldr(before, meter, word)
        asm.mov(t, power)
        asm.sub(t, t, before)
        asm.asr(t, t, VIPER.SMOOTHING_BITS)
        asm.add(t, before)
        asm.store(t, meter, word)


ROUTINES = {"subtract": Routine(_write_subtract, 4)}
