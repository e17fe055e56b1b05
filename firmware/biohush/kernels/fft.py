"""The spectrum of a real frame at the odd multiples of half a bin, and its inverse.

Fold a frame of 2n samples into n complex ones, z[i] = x[i] + j x[i + n]. The spectrum wanted is
then the polynomial z at the n roots of u**n = j, and splitting that equation in two, again and
again, is an FFT with one twiddle for each group of butterflies. Unlike the usual real FFT it needs
no unpacking pass, and has no special bins at 0 Hz and the Nyquist frequency. The bins come out
shuffled, and half of them mirrored; `biohush_host.apps.stethoscope.design.kalman` lists them.

A frame holds (real, imaginary) pairs. Twiddles are (cos, sin) pairs in the order they are used.

Reference: `biohush_host.dsp.reference.fft`.
"""

from array import array

import micropython
from micropython import const

from biohush.kernels.known import digest, noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from viper import ptr32

# The fractional bits of the window, and of each direction's twiddles.
_WINDOW_BITS = const(15)
_FORWARD_BITS = const(14)
_INVERSE_BITS = const(8)

KNOWN_FORWARD = (11585, 11585, 15137, 6270, -6270, 15137)
KNOWN_INVERSE = (237, -98, -98, -237, 181, -181)
KNOWN_DIGEST = 57471


@micropython.viper
def fold(x: ptr32, window: ptr32, frame: ptr32, bins: int):
    """Window 2 * `bins` samples into a frame. Both are Q15, and `bins` is a multiple of 4.

    The window stays under 0.7, so that no complex value's modulus reaches 2**15.
    """
    start = frame
    for part in range(2):  # real, then imaginary
        frame = ptr32(int(start) + 4 * part)
        end = int(x) + 4 * bins
        while int(x) != end:
            frame[0] = (x[0] * window[0] + (1 << _WINDOW_BITS - 1)) >> _WINDOW_BITS
            frame[2] = (x[1] * window[1] + (1 << _WINDOW_BITS - 1)) >> _WINDOW_BITS
            frame[4] = (x[2] * window[2] + (1 << _WINDOW_BITS - 1)) >> _WINDOW_BITS
            frame[6] = (x[3] * window[3] + (1 << _WINDOW_BITS - 1)) >> _WINDOW_BITS
            frame = ptr32(int(frame) + 32)
            window = ptr32(int(window) + 16)
            x = ptr32(int(x) + 16)


@micropython.viper
def forward(a: ptr32, b: ptr32, bins: int, levels: int):
    """Transform the folded frame `a` in place, and divide it by `bins`, which is 2**`levels`.

    `b` arrives as the twiddles. Viper keeps only the first two arguments in registers, so they
    go on to point at the two ends of each butterfly.
    Every pass halves, so moduli stay under 2**15, and products with Q14 twiddles under 2**29.
    """
    frame, twiddle = a, b
    end = int(a) + 8 * bins
    span = 4 * bins
    for _ in range(levels):
        b = frame
        while int(b) != end:
            # A group has one twiddle, w. `a` walks its first half, and `b` its second.
            cos = twiddle[0]
            sin = twiddle[1]
            twiddle = ptr32(int(twiddle) + 8)
            a = b
            b = ptr32(int(a) + span)
            middle = int(b)
            while int(a) != middle:
                # (a, b) becomes (a + w b) / 2 and (a - w b) / 2. The second is a less the first.
                real = (((b[0] * cos - b[1] * sin) >> _FORWARD_BITS) + a[0] + 1) >> 1
                imag = (((b[0] * sin + b[1] * cos) >> _FORWARD_BITS) + a[1] + 1) >> 1
                b[0] = a[0] - real
                b[1] = a[1] - imag
                a[0] = real
                a[1] = imag
                a = ptr32(int(a) + 8)
                b = ptr32(int(b) + 8)
        span >>= 1


@micropython.viper
def inverse(a: ptr32, b: ptr32, bins: int, levels: int):
    """Undo `forward` in place. Again `a` arrives as the frame, and `b` as the twiddles.

    Nothing is halved, since rounding a half is biased. The bins' moduli must sum to less than
    0.98 * 2**23; no value can then exceed that sum by 2%, and products with Q8 twiddles fit.
    """
    frame, twiddle = a, b
    end = int(a) + 8 * bins
    span = 8
    for _ in range(levels):
        b = frame
        while int(b) != end:
            # A group has one twiddle, w. `a` walks its first half, and `b` its second.
            cos = twiddle[0]
            sin = twiddle[1]
            twiddle = ptr32(int(twiddle) + 8)
            a = b
            b = ptr32(int(a) + span)
            middle = int(b)
            while int(a) != middle:
                # (a, b) becomes a + b and w (a - b), where w turns back what `forward` turned.
                real = a[0] - b[0]
                imag = a[1] - b[1]
                a[0] = a[0] + b[0]
                a[1] = a[1] + b[1]
                b[0] = (real * cos - imag * sin + (1 << _INVERSE_BITS - 1)) >> _INVERSE_BITS
                b[1] = (real * sin + imag * cos + (1 << _INVERSE_BITS - 1)) >> _INVERSE_BITS
                a = ptr32(int(a) + 8)
                b = ptr32(int(b) + 8)
        span <<= 1


def passes(
    fold: "Callable[..., None]" = fold,
    forward: "Callable[..., None]" = forward,
    inverse: "Callable[..., None]" = inverse,
) -> bool:
    """Whether the kernels give the known answer for a frame of four bins, there and back."""
    frame = noise(0, 8, 1)
    fold(noise(1, 8, 16), noise(2, 8, 15), frame, 4)
    forward(frame, array("i", KNOWN_FORWARD), 4, 2)
    spectrum = frame[:]
    inverse(frame, array("i", KNOWN_INVERSE), 4, 2)
    return digest(spectrum, frame) == KNOWN_DIGEST
