"""The FIR, four outputs to a pass over the taps, so that each load serves four products."""

from biohush_host.thumb.assembler import HIGH, LOW, NE, SP, Assembler, Routine
from biohush_host.thumb.generate import viper_constants

VIPER = viper_constants("fir")

_TARGET, _SIZES = 0, 1  # on the stack


def _write_run(asm: Assembler) -> None:
    x, taps, target, sizes, t, u, shift, _ = LOW
    totals, (last_tap, end) = HIGH[:4], HIGH[4:]
    for limit, start, word in ((last_tap, taps, VIPER.TAPS), (end, target, VIPER.COUNT)):
        asm.ldr(t, sizes, word)
        asm.lsl(t, t, 2)
        asm.add(t, start)
        asm.mov(limit, t)
    asm.push(target, sizes)

    each_four = asm.label()
    asm.constant(t, 0)
    for total in totals:
        asm.mov(total, t)
    _write_pass(asm)
    asm.ldr(target, SP, _TARGET)
    asm.ldr(sizes, SP, _SIZES)
    asm.ldr(shift, sizes, VIPER.SHIFT)
    asm.decrease(shift, 1)
    for total in totals:
        asm.mov(t, total)
        asm.asr_by(t, shift)
        asm.shift_rounding(t, 1)
        asm.saturate(u, t)
        asm.stm(target, u)
    asm.store(target, SP, _TARGET)

    asm.ldr(
        t, sizes, VIPER.TAPS
    )  # back to the first tap, and on by four samples: x read three ahead
    asm.lsl(t, t, 2)
    asm.sub(taps, taps, t)
    asm.sub(x, x, t)
    asm.increase(x, 4)
    asm.cmp(target, end)
    asm.repeat_if(NE, each_four)
    asm.pop(t, u)


def _write_pass(asm: Assembler) -> None:
    """Four registers hold a sliding window of samples. Their roles rotate, so none is copied."""
    x, taps, tap, product = LOW[:4]
    window, totals, last_tap = list(LOW[4:]), HIGH[:4], HIGH[4]
    asm.ldm(x, *window[:3])
    each_group = asm.label()
    for _ in window:
        asm.ldm(taps, tap)
        asm.ldm(x, window[3])
        for total, sample in zip(totals[1:], window[1:], strict=True):
            asm.mov(product, tap)
            asm.mul(product, sample)
            asm.add(total, product)
        asm.mul(tap, window[0])
        asm.add(totals[0], tap)
        window = window[1:] + window[:1]
    asm.cmp(taps, last_tap)
    asm.repeat_if(NE, each_group)


ROUTINES = {"run": Routine(_write_run, 4)}
