"""Offset removal, and the watch on both microphones."""

from biohush_host.toolchain.thumb.assembler import GE, HIGH, LO, LOW, MI, NE, Assembler, Routine
from biohush_host.toolchain.thumb.viper import Viper

VIPER = Viper("microphones")


def _write_admit(asm: Assembler) -> None:
    raw, _, chest, state, offset, largest, t, _ = LOW
    end, rail, waiting = HIGH[:3]
    asm.mov(waiting, chest)
    asm.ldr(t, state, VIPER.CLIPS_AT)
    asm.mov(rail, t)
    for channel in range(2):
        asm.ldr(t, state, VIPER.COUNT)
        asm.lsl(t, t, 2)
        asm.add(t, raw)
        asm.mov(end, t)
        asm.ldr(offset, state, channel)
        asm.constant(largest, 0)
        _write_channel(asm)
        asm.store(offset, state, channel)
        asm.mov(raw, waiting)
    _write_verdict(asm)


def _write_channel(asm: Assembler) -> None:
    raw, target, sample, state, offset, largest, t, value = LOW
    end, rail = HIGH[:2]
    each_sample = asm.label()
    asm.ldm(raw, sample)
    asm.asr(t, offset, VIPER.OFFSET_BITS)
    asm.sub(t, sample, t)
    asm.add(offset, t)
    asm.saturate(value, t)
    asm.stm(target, value)
    asm.magnitude(value, t)
    asm.keep_greater(largest, value)
    asm.magnitude(sample, t)
    asm.cmp(sample, rail)
    unclipped = asm.skip_if(LO)
    asm.constant(t, VIPER.PAUSE)
    asm.store(t, state, VIPER.PAUSED)
    asm.land(unclipped)
    asm.cmp(raw, end)
    asm.repeat_if(NE, each_sample)


def _write_verdict(asm: Assembler) -> None:
    part, level, paused, state, loudest, largest, t, _ = LOW
    asm.ldr(level, state, VIPER.LEVEL)
    asm.asr(t, level, VIPER.DECAY_BITS)
    asm.sub(level, level, t)
    asm.keep_greater(level, largest)
    asm.store(level, state, VIPER.LEVEL)
    asm.ldr(part, state, VIPER.NEXT_PART)
    VIPER.require("UNPLUGGED", VIPER.UNPLUGGED < 255, "under 255")
    asm.cmp_constant(level, VIPER.UNPLUGGED + 1)
    alive = asm.skip_if(GE)
    asm.constant(part, VIPER.FROZEN)
    asm.land(alive)

    asm.lsl(loudest, level, VIPER.log2("HEADROOM"))
    asm.ldr(paused, state, VIPER.PAUSED)
    asm.decrease(paused, 1)
    trusted = asm.skip_if(MI)
    asm.store(paused, state, VIPER.PAUSED)
    asm.asr(loudest, level, VIPER.PAUSED_HEADROOM_BITS)
    asm.add(loudest, level)
    asm.constant(part, VIPER.FROZEN)
    asm.land(trusted)
    asm.increase(loudest, VIPER.MARGIN)
    asm.store(loudest, state, VIPER.LOUDEST)

    asm.store(part, state, VIPER.PART)
    asm.increase(part, 1)
    asm.cmp_constant(part, VIPER.FROZEN)
    within = asm.skip_if(LO)
    asm.constant(part, 0)
    asm.land(within)
    asm.store(part, state, VIPER.NEXT_PART)


def _write_check(asm: Assembler) -> None:
    cleaned, target, state, count, largest, sign, first, second = LOW
    asm.ldr(count, state, VIPER.COUNT)
    asm.constant(largest, 0)
    each_two = asm.label()
    asm.ldm(cleaned, first, second)
    asm.stm(target, first, second)
    for value in (first, second):
        asm.magnitude(value, sign)
        asm.keep_greater(largest, value)
    asm.decrease(count, 2)
    asm.repeat_if(NE, each_two)
    asm.ldr(sign, state, VIPER.LOUDEST)
    asm.sub(sign, sign, largest)
    asm.lsr(sign, sign, 31)
    asm.store(sign, state, VIPER.HARMFUL)


ROUTINES = {"admit": Routine(_write_admit, 4), "check": Routine(_write_check, 3)}
