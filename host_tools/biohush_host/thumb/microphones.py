"""Offset removal, and the watch on both microphones."""

from biohush_host.thumb.assembler import HIGH, LO, LOW, MI, NE, Assembler, Routine
from biohush_host.thumb.generate import viper_constants

VIPER = viper_constants("microphones")


def _write_admit(asm: Assembler) -> int:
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
    return _write_verdict(asm)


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


def _write_verdict(asm: Assembler) -> int:
    learning, level, paused, state, loudest, largest, t, _ = LOW
    asm.ldr(level, state, VIPER.LEVEL)
    asm.asr(t, level, VIPER.DECAY_BITS)
    asm.sub(level, level, t)
    asm.keep_greater(level, largest)
    asm.store(level, state, VIPER.LEVEL)
    asm.mov(t, level)
    asm.decrease(t, VIPER.UNPLUGGED + 1)
    asm.constant(learning, 0)
    asm.adc(learning, learning)  # the carry is set if nothing was borrowed

    asm.lsl(loudest, level, 1)
    asm.ldr(paused, state, VIPER.PAUSED)
    asm.decrease(paused, 1)
    trusted = asm.skip_if(MI)
    asm.store(paused, state, VIPER.PAUSED)
    asm.asr(loudest, level, 2)
    asm.add(loudest, level)
    asm.constant(learning, 0)
    asm.land(trusted)
    asm.increase(loudest, VIPER.MARGIN)
    asm.store(loudest, state, VIPER.LOUDEST)
    return learning


ROUTINES = {"admit": Routine(_write_admit, 4)}
