"""The volume control and its limiter."""

from biohush_host.toolchain.thumb.assembler import GE, HIGH, LO, LOW, NE, Assembler, Routine
from biohush_host.toolchain.thumb.viper import Viper

VIPER = Viper("limiter")


def _write_run(asm: Assembler) -> None:
    source, target, state, count, gain, ceiling, value, t = LOW
    wanted = HIGH[0]
    asm.ldr(t, state, VIPER.WANTED)
    asm.lsl(t, t, VIPER.FINE_BITS)
    asm.mov(wanted, t)
    asm.ldr(ceiling, state, VIPER.CEILING)
    asm.ldr(gain, state, VIPER.GAIN)
    asm.push(state)
    sign = state

    each_sample = asm.label()
    asm.mov(t, wanted)
    asm.sub(t, t, gain)
    asm.cmp(gain, t)
    near = asm.skip_if(GE)
    asm.mov(t, gain)
    asm.land(near)
    asm.asr(t, t, VIPER.GLIDE_BITS)
    asm.add(gain, t)
    asm.ldm(source, value)
    asm.mov(t, gain)
    asm.shift_rounding(t, VIPER.FINE_BITS)
    asm.mul(value, t)
    asm.shift_rounding(value, VIPER.GAIN_BITS)
    asm.magnitude(value, sign)
    asm.cmp(value, ceiling)
    quiet = asm.skip_if(LO)
    asm.mov(value, ceiling)
    asm.asr(t, gain, VIPER.ATTACK_BITS)
    asm.sub(gain, gain, t)
    asm.land(quiet)
    asm.restore_sign(value, sign)
    asm.stm(target, value)
    asm.decrease(count, 1)
    asm.repeat_if(NE, each_sample)

    asm.pop(state)
    asm.store(gain, state, VIPER.GAIN)


ROUTINES = {"run": Routine(_write_run, 4)}
