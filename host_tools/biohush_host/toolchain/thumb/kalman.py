"""The Kalman canceller's update, in Thumb. Its viper namesake explains the arithmetic."""

from biohush_host.toolchain.thumb.assembler import (
    GE,
    HIGH,
    LO,
    LOW,
    MI,
    NE,
    PL,
    SP,
    Assembler,
    Routine,
)
from biohush_host.toolchain.thumb.viper import Viper

VIPER = Viper("kalman")

_AMBIENT, _ERRORS, _LEFT, _BAND = range(4)  # on the stack


def _write_correlate(asm: Assembler) -> None:
    x, e, order, band = LOW[:4]
    t, sums = LOW[4], HIGH[:4]
    words = VIPER.AMBIENT, VIPER.ERROR, VIPER.CROSS_REAL, VIPER.CROSS_IMAG
    VIPER.require("BINS_A_BAND", VIPER.BINS_A_BAND % 2 == 0, "even")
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
    for word, total in zip(words, sums, strict=True):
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


def _next_band(asm: Assembler, band: int, left: int, label: int) -> None:
    asm.increase(band, 4 * VIPER.RECORD)
    asm.decrease(left, 1)
    asm.repeat_if(NE, label)


def _write_detect_change(asm: Assembler) -> None:
    band, left, band_threshold, mean_threshold, mean_excess, excess, one, t = LOW
    asm.push(band, left)
    _write_trends(asm, total=mean_excess)
    asm.pop(band, left)
    asm.asr(mean_excess, mean_excess, VIPER.BAND_BITS)
    asm.sub(mean_excess, mean_excess, mean_threshold)
    asm.keep_positive(mean_excess)
    asm.constant(one, 1)
    asm.lsl(one, one, VIPER.log2("ONE"))

    each_band = asm.label()
    asm.ldr(excess, band, VIPER.COHERENCE)
    asm.sub(excess, excess, band_threshold)
    asm.keep_positive(excess)
    asm.add(excess, mean_excess)
    asm.add(excess, excess)
    asm.sub(t, one, excess)
    asm.keep_positive(t)
    log_p = excess  # the register is free again
    asm.ldr(log_p, band, VIPER.COVARIANCE)
    asm.mul(t, log_p)
    asm.asr(t, t, VIPER.ONE_BITS)
    asm.store(t, band, VIPER.COVARIANCE)
    _next_band(asm, band, left, each_band)


def _write_trends(asm: Assembler, total: int) -> None:
    band, left, _, _, _, sign, trend, t = LOW
    square = HIGH[0]
    asm.constant(total, 0)
    each_band = asm.label()
    for cross_word, trend_word, gather in (
        (VIPER.CROSS_REAL, VIPER.TREND_REAL, asm.mov),
        (VIPER.CROSS_IMAG, VIPER.TREND_IMAG, asm.add),
    ):
        asm.ldr(t, band, cross_word)
        asm.asr(sign, t, 31)
        asm.negate(t, t)
        asm.lsr(t, t, 31)
        asm.add(sign, t)
        asm.lsl(sign, sign, VIPER.log2("ONE"))
        asm.ldr(trend, band, trend_word)
        asm.sub(t, sign, trend)
        asm.asr(t, t, VIPER.TREND_BITS)
        asm.add(trend, t)
        asm.store(trend, band, trend_word)
        asm.mul(trend, trend)
        gather(square, trend)
    asm.mov(t, square)
    asm.asr(t, t, VIPER.ONE_BITS + 1)
    asm.store(t, band, VIPER.COHERENCE)
    asm.add(total, t)
    _next_band(asm, band, left, each_band)


def _write_update_gain(asm: Assembler) -> None:
    band, left, log_p, ambient, gain, gap, t, u = LOW
    least_log_p, power_floor = HIGH[:2]
    VIPER.require_equal(OCTAVE=1 << VIPER.OCTAVE_BITS, EIGHTHS=VIPER.OCTAVE - 1)
    asm.mov(least_log_p, log_p)  # the third and fourth arguments
    asm.mov(power_floor, ambient)
    each_band = asm.label()
    for word, logarithm in ((VIPER.AMBIENT, ambient), (VIPER.ERROR, gain)):
        asm.ldr(u, band, word)
        asm.add(u, power_floor)
        _write_logarithm(asm, logarithm, u, t)
        asm.store(logarithm, band, word)

    asm.ldr(log_p, band, VIPER.COVARIANCE)  # 1 / gain = |E|**2 / P + |X|**2
    asm.asr(t, log_p, VIPER.ONE_BITS - VIPER.OCTAVE_BITS)
    asm.sub(gain, gain, t)
    asm.increase(gain, VIPER.MARGIN)
    asm.sub(gap, gain, ambient)
    asm.magnitude(gap, t)
    asm.keep_greater(gain, ambient)
    asm.asr(gap, gap, VIPER.NEAR_BITS)
    asm.decrease(gap, VIPER.OCTAVE)
    far_apart = asm.skip_if(GE)
    asm.sub(gain, gain, gap)
    asm.land(far_apart)
    asm.negate(gain, gain)

    asm.add(ambient, gain)  # P falls by gain |X|**2 / 2 octaves
    asm.increase(ambient, (VIPER.ONE_BITS - 1) * VIPER.OCTAVE)
    negligible = asm.skip_if(MI)
    _write_split(asm, ambient, mantissa=t)
    asm.lsl_by(t, ambient)
    asm.asr(t, t, VIPER.OCTAVE_BITS)
    asm.sub(log_p, log_p, t)
    asm.land(negligible)
    asm.keep_greater(log_p, least_log_p)
    asm.store(log_p, band, VIPER.COVARIANCE)

    _write_split(asm, gain, mantissa=t)
    asm.constant(u, 0)
    asm.increase(gain, VIPER.GAIN_BITS - VIPER.OCTAVE_BITS + VIPER.BIN_BITS)
    upwards = asm.skip_if(PL)
    asm.negate(u, gain)
    asm.constant(gain, 0)
    asm.land(upwards)
    asm.lsl_by(t, gain)
    asm.store(t, band, VIPER.FACTOR)
    asm.store(u, band, VIPER.SHIFT)
    _next_band(asm, band, left, each_band)


def _write_logarithm(asm: Assembler, result: int, value: int, t: int) -> None:
    """A binary search for the shift that leaves `value` between 1 and 2, in eighths."""
    steps = (16, 8, 4, 2, 1)
    VIPER.require("OCTAVE_BITS", VIPER.OCTAVE * max(steps) < 256, "at most 3")
    asm.constant(result, (VIPER.OCTAVE_BITS - 1) * VIPER.OCTAVE)
    for bits in steps:
        asm.lsr(t, value, bits)
        asm.cmp_constant(t, VIPER.OCTAVE)
        too_far = asm.skip_if(LO)
        asm.mov(value, t)
        asm.increase(result, VIPER.OCTAVE * bits)
        asm.land(too_far)
    asm.add(result, value)


def _write_split(asm: Assembler, logarithm: int, mantissa: int) -> None:
    """Leave the whole octaves in `logarithm`, and 1 plus the eighths in `mantissa`."""
    asm.lsl(mantissa, logarithm, 32 - VIPER.OCTAVE_BITS)
    asm.lsr(mantissa, mantissa, 32 - VIPER.OCTAVE_BITS)
    asm.increase(mantissa, VIPER.OCTAVE)
    asm.asr(logarithm, logarithm, VIPER.OCTAVE_BITS)


def _write_scale(asm: Assembler) -> None:
    e, order, band, left, factor, shift, value, half = LOW
    errors = HIGH[0]
    asm.mov(errors, e)
    asm.constant(half, 1)
    asm.lsl(half, half, VIPER.GAIN_TO_STEP - 1)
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
            asm.asr(value, value, VIPER.GAIN_TO_STEP)
            asm.store(value, e, part)
    _next_band(asm, band, left, each_band)


def _write_adapt(asm: Assembler) -> None:
    step, weights, first_tap, tap, weight, size, t, headroom = LOW
    end = HIGH[0]
    asm.mov(end, first_tap)
    asm.lsl(tap, tap, 2)  # it arrives as the count
    asm.add(tap, first_tap)
    rounded = first_tap
    asm.constant(headroom, 1)
    asm.lsl(headroom, headroom, VIPER.ones("MAX_TAP_SUM"))  # one more than viper's

    each_tap = asm.label()
    asm.ldr(t, step)
    asm.ldr(weight, weights, 1)
    asm.mul(t, weight)
    asm.shift_rounding(t, VIPER.SHARE_BITS)
    asm.ldr(weight, weights, 0)
    asm.add(weight, t)
    asm.mov(rounded, weight)
    asm.shift_rounding(rounded, VIPER.WEIGHT_TO_TAP)
    asm.mov(size, rounded)
    asm.magnitude(size, t)
    asm.cmp(size, headroom)
    fits = asm.skip_if(LO)
    for value in (weight, rounded, size):
        asm.constant(value, 0)
    asm.land(fits)
    asm.sub(headroom, headroom, size)
    asm.store(weight, weights)
    asm.decrease(tap, 4)
    asm.store(rounded, tap)
    asm.increase(step, 8)
    asm.increase(weights, 8)
    asm.cmp(tap, end)
    asm.repeat_if(NE, each_tap)


ROUTINES = {
    "correlate": Routine(_write_correlate, 4),
    "detect_change": Routine(_write_detect_change, 4),
    "update_gain": Routine(_write_update_gain, 4),
    "scale": Routine(_write_scale, 4),
    "adapt": Routine(_write_adapt, 4),
}
