"""Thumb code for the EMG meter's comb filters, which run twice on every block."""

from biohush_host.toolchain.thumb.assembler import GE, HIGH, LO, LOW, NE, Assembler, Routine
from biohush_host.toolchain.thumb.viper import Viper

VIPER = Viper("emg")


def _write_comb(asm: Assembler) -> None:
    past, x, value, step, sign, rail, end, state = LOW
    magnitude, fifty, sixty, hum, offset, clipped = HIGH

    def load_past(target: int, delay: int) -> None:
        asm.ldr(target, past, VIPER.PAST - delay)

    def add_difference(total: int) -> None:
        asm.sub(step, step, value)
        asm.magnitude(step, sign)
        asm.add(total, step)

    kept_at_once = (value, step, sign, rail, end)
    VIPER.require("PAST", VIPER.PAST % len(kept_at_once) == 0, "a multiple of 5")
    VIPER.require("NEAR_RAIL", VIPER.NEAR_RAIL % 256 == 0, "a multiple of 256")
    asm.mov(state, past)
    asm.increase(past, 4 * VIPER.HISTORY)
    asm.mov(end, x)
    asm.increase(end, 4 * VIPER.BLOCK)
    asm.constant(rail, VIPER.NEAR_RAIL >> 8)
    asm.lsl(rail, rail, 8)
    asm.constant(step, 0)
    for total in HIGH:
        asm.mov(total, step)

    each_sample = asm.label()
    asm.ldm(x, value)
    asm.store(value, past, VIPER.PAST)
    asm.add(offset, value)
    for total, delay in ((fifty, VIPER.PAST), (hum, VIPER.HALF_CYCLE)):
        load_past(step, delay)
        add_difference(total)
    load_past(step, VIPER.SIXTY + 1)
    asm.sub(step, step, value)
    asm.add(step, step)
    load_past(sign, VIPER.SIXTY)
    asm.add(step, sign)
    add_difference(sixty)
    asm.magnitude(value, sign)
    asm.add(magnitude, value)
    asm.cmp(value, rail)
    inside = asm.skip_if(LO)
    asm.constant(step, 1)
    asm.add(clipped, step)
    asm.land(inside)
    asm.increase(past, 4)
    asm.cmp(x, end)
    asm.repeat_if(NE, each_sample)

    asm.mov(x, state)  # `past` is now at the samples to keep
    asm.increase(x, 4 * VIPER.HISTORY)
    for _ in range(VIPER.PAST // len(kept_at_once)):
        asm.ldm(past, *kept_at_once)
        asm.stm(x, *kept_at_once)

    def load_mean(target: int, total: int) -> None:
        asm.mov(target, total)
        asm.asr(target, target, VIPER.BLOCK_BITS)

    for word, total in ((VIPER.MAGNITUDE, magnitude), (VIPER.HUM, hum), (VIPER.OFFSET, offset)):
        load_mean(value, total)
        asm.store(value, state, word)
    asm.mov(value, clipped)
    asm.store(value, state, VIPER.CLIPPED)
    load_mean(value, sixty)
    _write_third(asm, step, value, sign)
    load_mean(value, fifty)
    asm.cmp(value, step)
    more = asm.skip_if(GE)
    asm.mov(step, value)
    asm.land(more)
    asm.store(step, state, VIPER.APERIODIC)


def _write_third(asm: Assembler, third: int, value: int, t: int) -> None:
    """third = value // 3, for values under 3 * 2**16. Times 0x5555 / 2**16 is at most 1 short."""
    asm.constant(t, 0x55)
    asm.lsl(third, t, 8)
    asm.add(third, t)
    asm.mul(third, value)
    asm.lsr(third, third, 16)
    for _ in range(3):
        asm.sub(value, value, third)
    asm.cmp_constant(value, 3)
    exact = asm.skip_if(LO)
    asm.increase(third, 1)
    asm.land(exact)


ROUTINES = {"comb": Routine(_write_comb, 2)}
