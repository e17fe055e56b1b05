"""The folded FFT, with each group's twiddle held in registers."""

from collections.abc import Callable

from biohush_host.toolchain.thumb.assembler import HIGH, LOW, NE, Assembler, Routine
from biohush_host.toolchain.thumb.viper import Viper

VIPER = Viper("fft")


_A, _B, _REAL, _IMAG, _T, _U, _COS, _SIN = LOW
_FRAME, _END, _SPAN, _TWIDDLE, _MIDDLE, _LEFT = HIGH


def _write_fold(asm: Assembler) -> None:
    x, window, frame, left = LOW[:4]
    values, weights = LOW[4:6], LOW[6:]
    half, start, bins = HIGH[:3]
    asm.mov(start, frame)
    asm.mov(bins, left)
    asm.constant(left, 1)
    asm.lsl(left, left, VIPER.WINDOW_BITS - 1)
    asm.mov(half, left)
    for part in range(2):  # real, then imaginary
        asm.mov(frame, start)
        asm.mov(left, bins)
        each_four = asm.label()
        for offset in (0, 4):
            asm.ldm(x, *values)
            asm.ldm(window, *weights)
            for word, value, weight in zip((offset, offset + 2), values, weights, strict=True):
                asm.mul(value, weight)
                asm.add(value, half)
                asm.asr(value, value, VIPER.WINDOW_BITS)
                asm.store(value, frame, word + part)
        asm.increase(frame, 32)
        asm.decrease(left, 4)
        asm.repeat_if(NE, each_four)


def _write_passes(asm: Assembler, butterfly: Callable[[Assembler], None], widen: bool) -> None:
    """Run `butterfly` on every pair, whose span in bytes doubles or halves from pass to pass."""
    frame, twiddle, bins, levels = LOW[:4]
    asm.mov(_LEFT, levels)
    asm.mov(_FRAME, frame)
    asm.mov(_TWIDDLE, twiddle)
    if widen:
        asm.constant(_T, 8)
    else:
        asm.lsl(_T, bins, 2)
    asm.mov(_SPAN, _T)
    asm.lsl(_T, bins, 3)
    asm.add(_T, frame)
    asm.mov(_END, _T)

    each_pass = asm.label()
    asm.mov(_B, _FRAME)
    each_group = asm.label()
    asm.mov(_A, _B)
    asm.add(_B, _SPAN)
    asm.mov(_MIDDLE, _B)
    asm.mov(_T, _TWIDDLE)
    asm.ldm(_T, _COS, _SIN)
    asm.mov(_TWIDDLE, _T)
    each_pair = asm.label()
    butterfly(asm)
    asm.cmp(_A, _MIDDLE)
    asm.repeat_if(NE, each_pair)
    asm.cmp(_B, _END)
    asm.repeat_if(NE, each_group)

    asm.mov(_T, _SPAN)
    (asm.lsl if widen else asm.lsr)(_U, _T, 1)
    asm.mov(_SPAN, _U)
    asm.mov(_T, _LEFT)
    asm.decrease(_T, 1)
    asm.mov(_LEFT, _T)
    asm.repeat_if(NE, each_pass)


def _write_rotation(asm: Assembler) -> None:
    """(real + j imag) *= (cos + j sin)"""
    asm.mov(_T, _REAL)
    asm.mov(_U, _IMAG)
    asm.mul(_REAL, _COS)
    asm.mul(_U, _SIN)
    asm.sub(_REAL, _REAL, _U)
    asm.mul(_IMAG, _COS)
    asm.mul(_T, _SIN)
    asm.add(_IMAG, _T)


def _write_forward_butterfly(asm: Assembler) -> None:
    """Halving a - b, and taking that from a, gives half of a + b rounded up, as viper has it."""
    asm.ldr(_REAL, _B, 0)
    asm.ldr(_IMAG, _B, 1)
    _write_rotation(asm)
    for word, (turned, a) in enumerate(((_REAL, _T), (_IMAG, _U))):
        asm.ldr(a, _A, word)
        asm.asr(turned, turned, VIPER.FORWARD_BITS)
        asm.sub(turned, a, turned)
        asm.asr(turned, turned, 1)
        asm.sub(a, a, turned)
    asm.stm(_A, _T, _U)
    asm.stm(_B, _REAL, _IMAG)


def _write_inverse_butterfly(asm: Assembler) -> None:
    asm.ldr(_T, _A, 0)
    asm.ldr(_U, _B, 0)
    asm.sub(_REAL, _T, _U)
    asm.add(_T, _U)
    asm.ldr(_U, _A, 1)
    asm.ldr(_IMAG, _B, 1)
    asm.add(_U, _IMAG)
    asm.add(_IMAG, _IMAG)  # with no register to spare: a - b = (a + b) - 2 b
    asm.sub(_IMAG, _U, _IMAG)
    asm.stm(_A, _T, _U)
    _write_rotation(asm)
    VIPER.require("INVERSE_BITS", VIPER.INVERSE_BITS <= 8, "at most 8")
    for part in (_REAL, _IMAG):
        asm.increase(part, 1 << (VIPER.INVERSE_BITS - 1))
        asm.asr(part, part, VIPER.INVERSE_BITS)
    asm.stm(_B, _REAL, _IMAG)


ROUTINES = {
    "fold": Routine(_write_fold, 4),
    "forward": Routine(lambda asm: _write_passes(asm, _write_forward_butterfly, widen=False), 4),
    "inverse": Routine(lambda asm: _write_passes(asm, _write_inverse_butterfly, widen=True), 4),
}
