"""The FIR, four outputs to a pass over the taps, so that each load serves four products."""

from biohush_host.toolchain.thumb.assembler import HIGH, LOW, NE, Assembler, Routine
from biohush_host.toolchain.thumb.viper import Viper

VIPER = Viper("fir")


def _write_run(asm: Assembler) -> None:
    x, taps, target, shift, half, length, t, u = LOW
    totals, (last_tap, end) = HIGH[:4], HIGH[4:]
    sizes = shift  # the fourth argument
    for limit, start, word in ((end, target, VIPER.COUNT), (last_tap, taps, VIPER.TAPS)):
        asm.ldr(length, sizes, word)
        asm.lsl(length, length, 2)
        asm.mov(limit, start)
        asm.add(limit, length)
    asm.ldr(shift, sizes, VIPER.SHIFT)
    asm.constant(half, 1)
    asm.lsl_by(half, shift)
    asm.lsr(half, half, 1)
    asm.push(target, shift, half, length)

    each_four = asm.label()
    for total in totals:
        asm.mov(total, half)
    _write_pass(asm)
    asm.pop(target, shift, half, length)
    for total in totals:
        asm.mov(t, total)
        asm.asr_by(t, shift)
        asm.saturate(u, t)
        asm.stm(target, u)
    asm.push(target, shift, half, length)
    asm.sub(taps, taps, length)
    asm.sub(x, x, length)
    asm.increase(x, 4)  # on by four samples, since the pass read three ahead
    asm.cmp(target, end)
    asm.repeat_if(NE, each_four)
    asm.pop(target, shift, half, length)


def _write_pass(asm: Assembler) -> None:
    """Registers hold a sliding window of samples. Their roles rotate, so none is copied.

    Taps and samples are loaded in pairs. A product overwrites whichever factor is finished with.
    """
    x, taps, even, odd, spare, second, third, first = LOW
    totals, last_tap = HIGH[:4], HIGH[4]

    def three_products(tap: int, oldest: int, *others: int) -> None:
        for total, sample in zip(totals, (oldest, *others), strict=False):
            if sample != oldest:
                asm.mov(oldest, sample)
            asm.mul(oldest, tap)
            asm.add(total, oldest)

    def last_product(tap: int, newest: int) -> None:
        asm.mul(tap, newest)
        asm.add(totals[3], tap)

    VIPER.require("TAP_GROUP", VIPER.TAP_GROUP % 4 == 0, "a multiple of 4")
    asm.ldm(x, first)
    asm.ldm(x, second, third)
    each_group = asm.label()
    for _ in range(VIPER.TAP_GROUP // 2):  # the roles come round after two pairs
        asm.ldm(taps, even, odd)
        three_products(even, first, second, third)
        fourth, fifth = sorted((first, spare))
        asm.ldm(x, fourth, fifth)
        last_product(even, fourth)
        three_products(odd, second, third, fourth)
        last_product(odd, fifth)
        first, second, third, spare = third, fourth, fifth, second
    asm.cmp(taps, last_tap)
    asm.repeat_if(NE, each_group)


ROUTINES = {"run": Routine(_write_run, 4)}
