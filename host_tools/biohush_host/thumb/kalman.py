"""The Kalman canceller's loops over bins and taps. The short ones over bands stay in viper."""

from biohush_host.thumb.assembler import HIGH, LOW, NE, SP, Assembler, Routine
from biohush_host.thumb.generate import viper_constants

VIPER = viper_constants("kalman")

_AMBIENT, _ERRORS, _LEFT, _BAND = range(4)  # on the stack


def _write_correlate(asm: Assembler) -> None:
    x, e, order, band = LOW[:4]
    t, sums = LOW[4], HIGH[:4]
    asm.mov(t, order)
    asm.ldm(t, order)
    asm.push(x, e, order, band)
    order = LOW[0]
    asm.mov(order, t)

    each_band = asm.label()
    asm.constant(t, 0)
    for total in sums:
        asm.mov(total, t)
    for index in range(VIPER.BINS_A_BAND):
        _write_bin(asm, mirrored=index % 2 == 0)
    asm.ldr(band, SP, _BAND)
    for word, total in enumerate(sums):
        asm.mov(t, total)
        asm.store(t, band, word)
    asm.increase(band, 4 * VIPER.RECORD)
    asm.store(band, SP, _BAND)
    asm.ldr(t, SP, _LEFT)
    asm.decrease(t, 1)
    asm.store(t, SP, _LEFT)
    asm.repeat_if(NE, each_band)
    asm.pop(*LOW[:4])


def _write_bin(asm: Assembler, mirrored: bool) -> None:
    order, e, x_real, x_imag, e_real, e_imag, t, u = LOW
    ambient_power, error_power, cross_real, cross_imag = HIGH[:4]
    asm.ldm(order, t)
    asm.ldr(x_real, SP, _AMBIENT)
    asm.add(x_real, t)
    asm.ldm(x_real, x_real, x_imag)
    asm.ldr(e, SP, _ERRORS)
    asm.add(e, t)
    asm.ldr(e_real, e, 0)
    asm.ldr(e_imag, e, 1)
    for power, parts in ((ambient_power, (x_real, x_imag)), (error_power, (e_real, e_imag))):
        for part in parts:
            asm.mov(t, part)
            asm.mul(t, t)
            asm.add(power, t)
    asm.mov(t, x_real)
    asm.mov(u, x_imag)
    asm.mul(x_real, e_real)
    asm.mul(u, e_imag)
    asm.add(x_real, u)
    asm.mul(t, e_imag)
    asm.mul(e_real, x_imag)
    asm.sub(x_imag, t, e_real)
    asm.stm(e, x_real, x_imag)
    asm.add(cross_real, x_real)
    if mirrored:
        asm.sub(x_imag, e_real, t)
    asm.add(cross_imag, x_imag)


def _write_scale(asm: Assembler) -> None:
    e, order, band, left, factor, shift, value, half = LOW
    errors = HIGH[0]
    asm.mov(errors, e)
    asm.ldm(order, left)
    asm.constant(half, 1)
    asm.lsl(half, half, 11)
    each_band = asm.label()
    asm.ldr(factor, band, VIPER.FACTOR)
    asm.ldr(shift, band, VIPER.SHIFT)
    for _ in range(VIPER.BINS_A_BAND):
        asm.ldm(order, e)
        asm.add(e, errors)
        for part in range(2):
            asm.ldr(value, e, part)
            asm.asr_by(value, shift)
            asm.mul(value, factor)
            asm.add(value, half)
            asm.asr(value, value, 12)
            asm.store(value, e, part)
    asm.increase(band, 4 * VIPER.RECORD)
    asm.decrease(left, 1)
    asm.repeat_if(NE, each_band)


def _write_adapt(asm: Assembler) -> int:
    step, weights, first_tap, tap, weight, share, t, total = LOW
    asm.constant(total, 0)
    asm.lsl(tap, tap, 2)  # it arrives as the count
    asm.add(tap, first_tap)
    each_tap = asm.label()
    asm.ldr(t, step)
    asm.increase(step, 8)
    asm.ldr(weight, weights, 0)
    asm.ldr(share, weights, 1)
    asm.mul(t, share)
    asm.shift_rounding(t, 8)
    asm.add(weight, t)
    asm.stm(weights, weight, share)
    asm.shift_rounding(weight, 11)
    asm.decrease(tap, 4)
    asm.store(weight, tap)
    asm.magnitude(weight, t)
    asm.add(total, weight)
    asm.cmp(tap, first_tap)
    asm.repeat_if(NE, each_tap)
    return total


ROUTINES = {
    "correlate": Routine(_write_correlate, 4),
    "scale": Routine(_write_scale, 3),
    "adapt": Routine(_write_adapt, 4),
}
