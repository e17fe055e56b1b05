"""A finite impulse response filter with any taps, symmetric or not.

Samples are Q15. Taps are 32-bit words with `shift` fractional bits, oldest sample's first. Their
magnitudes must sum to at most MAX_TAP_SUM: then no sum reaches 2**31, whatever the input.

Reference: `biohush_host.dsp.reference.fir`.
"""

from array import array

import micropython
from micropython import const

from biohush.kernels.known import digest, noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from viper import ptr32

MAX_TAP_SUM = const(65535)
TAP_GROUP = const(8)

# The words of a layout.
COUNT = const(0)
TAPS = const(1)
SHIFT = const(2)

KNOWN_DIGEST = 7703


def pack(taps: "Sequence[int]") -> "array[int]":
    """Taps as `run` takes them: the oldest sample's first, and padded to a whole group."""
    return array("i", [0] * (-len(taps) % TAP_GROUP) + list(reversed(taps)))


def layout(count: int, taps: int, shift: int) -> "array[int]":
    """Describe a filter to `run`: outputs in fours, taps in eights, and a shift of 1 to 15."""
    return array("i", (count, taps, shift))


@micropython.viper
def run(x: ptr32, tap: ptr32, target: ptr32, sizes: ptr32):
    """target[n] = sum of tap[k] * x[n + k], rounded and saturated.

    Viper keeps only the first two arguments in registers, and a product is twice as fast with
    a factor in one. So `tap` arrives as the taps' address, but then holds one tap at a time,
    which serves four outputs. A constant index is the cheapest load: hence the moving pointers.
    """
    first_tap = tap
    shift, length = sizes[SHIFT], 4 * sizes[TAPS]
    outputs = target
    end = int(target) + 4 * sizes[COUNT]
    while int(target) != end:
        # Four outputs at a time, two taps a step. Each sum starts from a half, so that it rounds.
        a = b = c = d = 1 << (shift - 1)
        taps = first_tap
        last = int(x) + length
        while int(x) != last:
            tap = ptr32(taps[0])
            a = x[0] * int(tap) + a
            b = x[1] * int(tap) + b
            c = x[2] * int(tap) + c
            d = x[3] * int(tap) + d
            tap = ptr32(taps[1])
            a = x[1] * int(tap) + a
            b = x[2] * int(tap) + b
            c = x[3] * int(tap) + c
            d = x[4] * int(tap) + d
            x = ptr32(int(x) + 8)
            taps = ptr32(int(taps) + 8)
        # Store the sums as they are, and rewind to four samples further on.
        target[0] = a
        target[1] = b
        target[2] = c
        target[3] = d
        target = ptr32(int(target) + 16)
        x = ptr32(int(x) - length + 16)

    # A second pass scales the sums, and saturates those outside 16 bits.
    x = outputs
    while int(x) != end:
        x[0] = x[0] >> shift
        if ((x[0] >> 15) + 1) >> 1:
            x[0] = 32767 if x[0] > 0 else -32768
        x = ptr32(int(x) + 4)


def passes(kernel: "Callable[..., None]" = run) -> bool:
    """Whether `kernel` gives the known answer, on noise loud enough to saturate."""
    target = noise(0, 8, 1)
    kernel(noise(1, 23, 16), noise(2, 16, 12), target, layout(8, 16, 10))
    return digest(target) == KNOWN_DIGEST
