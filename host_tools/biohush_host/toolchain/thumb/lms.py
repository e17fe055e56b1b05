"""LMS and NLMS, with the last sample's update and this sample's filter fused in one pass."""

from biohush_host.toolchain.thumb.assembler import EQ, HIGH, LO, LOW, NE, Assembler, Routine
from biohush_host.toolchain.thumb.viper import Viper

VIPER = Viper("lms")

_STEP_BITS = 16  # of the quotient: a larger step would overflow the kernel's product with e
_USUAL_STEP_BITS = 12  # the step has more only in a quiet room


def _write_run(asm: Assembler) -> None:
    """Between samples `w` points just past the weights, at the rest of the state."""
    w, _, signal, t, u, _, step, gain = LOW
    estimate, energy, end, rate, position = HIGH[:5]
    VIPER.require("TAPS", VIPER.TAPS % 2 == 0 and VIPER.TAPS <= 32, "even, and at most 32")
    asm.mov(rate, t)  # the fourth argument
    asm.increase(w, 4 * VIPER.TAPS)
    asm.ldr(gain, w, VIPER.PENDING - VIPER.TAPS)
    asm.ldr(t, w, VIPER.ENERGY - VIPER.TAPS)
    asm.mov(energy, t)
    asm.ldr(t, w, VIPER.COUNT - VIPER.TAPS)
    asm.lsl(t, t, 2)
    asm.add(t, signal)
    asm.mov(end, t)
    asm.mov(position, signal)

    each_sample = asm.label()
    _write_admit(asm)
    _write_pass(asm)
    asm.mov(signal, position)
    asm.ldr(t, signal)
    asm.mov(u, estimate)
    asm.asr(u, u, VIPER.ESTIMATE_SHIFT)
    asm.sub(t, t, u)
    asm.saturate(gain, t)
    asm.stm(signal, gain)
    asm.mov(position, signal)
    asm.mov(step, rate)
    _write_division(asm, step)
    asm.mul(gain, step)
    asm.shift_rounding(gain, VIPER.GAIN_SHIFT)
    asm.cmp(position, end)
    asm.repeat_if(NE, each_sample)

    asm.store(gain, w, VIPER.PENDING - VIPER.TAPS)
    asm.mov(t, energy)
    asm.store(t, w, VIPER.ENERGY - VIPER.TAPS)
    _write_limit(asm)


def _write_admit(asm: Assembler) -> None:
    """Round the newest sample; swap it for the oldest in the energy. The oldest two stay loaded."""
    _, x, t, newest, oldest, second, _, _ = LOW
    estimate, energy = HIGH[:2]
    asm.ldm(x, oldest, second)
    asm.ldr(newest, x, VIPER.TAPS - 2)
    asm.increase(newest, 1 << VIPER.INPUT_SHIFT - 1)
    asm.asr(newest, newest, VIPER.INPUT_SHIFT)
    asm.store(newest, x, VIPER.TAPS - 2)
    asm.sub(t, newest, oldest)
    asm.add(newest, oldest)
    asm.mul(t, newest)
    asm.add(energy, t)
    VIPER.require("ESTIMATE_SHIFT", VIPER.ESTIMATE_SHIFT <= 8, "at most 8")
    asm.constant(t, 1 << VIPER.ESTIMATE_SHIFT - 1)
    asm.mov(estimate, t)


def _write_pass(asm: Assembler) -> None:
    """Each sample is loaded once: it meets one weight in the filter, then updates the next."""
    w, x, even, odd, older, newer, unread, gain = LOW
    estimate = HIGH[0]
    asm.decrease(w, 4 * VIPER.TAPS)
    asm.mov(unread, w)
    for left in range(VIPER.TAPS, 0, -2):
        asm.ldm(unread, even, odd)
        asm.mul(older, gain)
        asm.add(even, older)
        asm.asr(older, even, VIPER.WEIGHT_SHIFT)
        asm.mul(older, newer)
        asm.add(estimate, older)
        asm.mul(newer, gain)
        asm.add(odd, newer)
        asm.stm(w, even, odd)
        asm.ldm(x, *((older, newer) if left > 2 else (older,)))
        asm.asr(odd, odd, VIPER.WEIGHT_SHIFT)
        asm.mul(odd, older)
        asm.add(estimate, odd)
    asm.decrease(x, 4 * VIPER.TAPS)


def _write_division(asm: Assembler, step: int) -> None:
    """For NLMS, divide the step bit by bit: the two chips share no faster way to divide."""
    w, _, rest, divisor, t = LOW[:5]
    energy = HIGH[1]
    asm.ldr(divisor, w, VIPER.DELTA - VIPER.TAPS)
    asm.cmp_constant(divisor, 0)
    fixed = asm.skip_if(EQ)
    asm.add(divisor, energy)
    asm.mov(rest, step)
    asm.constant(step, 0)
    asm.lsr(t, rest, _USUAL_STEP_BITS)
    asm.cmp(t, divisor)
    usual = asm.skip_if(LO)
    for bit in range(_STEP_BITS - 1, -1, -1):
        if bit == _USUAL_STEP_BITS - 1:
            asm.land(usual)
        if bit:
            asm.lsr(t, rest, bit)
        asm.cmp(t if bit else rest, divisor)
        too_big = asm.skip_if(LO)
        asm.lsl(t, divisor, bit)
        asm.sub(rest, rest, t)
        asm.land(too_big)
        asm.adc(step, step)  # the carry is set on one path and clear on the other
    asm.land(fixed)


def _write_limit(asm: Assembler) -> None:
    w, weight, sign, largest, end, t = LOW[:6]
    asm.constant(largest, 1)
    asm.lsl(largest, largest, VIPER.ones("MAX_WEIGHT"))
    asm.decrease(largest, 1)
    asm.mov(end, w)
    asm.decrease(w, 4 * VIPER.TAPS)
    each_weight = asm.label()
    asm.ldm(w, weight)
    asm.magnitude(weight, sign)
    asm.cmp(weight, largest)
    fits = asm.skip_if(LO)
    asm.mov(t, largest)
    asm.restore_sign(t, sign)
    asm.decrease(w, 4)
    asm.stm(w, t)
    asm.land(fits)
    asm.cmp(w, end)
    asm.repeat_if(NE, each_weight)


ROUTINES = {"run": Routine(_write_run, 4)}
