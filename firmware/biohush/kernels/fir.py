"""A finite impulse response filter with any taps, symmetric or not.

Samples are Q15. Taps are 32-bit words with `shift` fractional bits, oldest sample's first. Their
magnitudes must sum to at most MAX_TAP_SUM: then no sum reaches 2**31, whatever the input.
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

    Viper keeps only the first two arguments in registers, and a constant index is its cheapest
    load: hence the moving pointers and the eight terms. Adding the total last saves a spill.
    """
    shift = sizes[SHIFT]
    first_tap = tap
    last_tap = int(tap) + 4 * sizes[TAPS]
    rewind = 4 * sizes[TAPS] - 4
    n = 0
    while n < sizes[COUNT]:
        total = 1 << (shift - 1)
        while int(tap) != last_tap:
            total = x[0] * tap[0] + total
            total = x[1] * tap[1] + total
            total = x[2] * tap[2] + total
            total = x[3] * tap[3] + total
            total = x[4] * tap[4] + total
            total = x[5] * tap[5] + total
            total = x[6] * tap[6] + total
            total = x[7] * tap[7] + total
            x = ptr32(int(x) + 4 * TAP_GROUP)
            tap = ptr32(int(tap) + 4 * TAP_GROUP)
        total >>= shift
        if total > 32767:
            total = 32767
        elif total < -32768:
            total = -32768
        target[n] = total
        x = ptr32(int(x) - rewind)
        tap = first_tap
        n += 1


def passes(kernel: "Callable[..., None]" = run) -> bool:
    """Whether `kernel` gives the known answer, on noise loud enough to saturate."""
    target = noise(0, 8, 1)
    kernel(noise(1, 23, 16), noise(2, 16, 12), target, layout(8, 16, 10))
    return digest(target) == KNOWN_DIGEST
