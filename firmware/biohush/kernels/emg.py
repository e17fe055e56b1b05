"""The sums over a block of EMG from which the swallow app decides everything.

Samples are Q15 and a block has at most 16 of them. Squares, up to 2**30, lose SQUARE_SHIFT bits
before they are added, so that the published window of 60 fits a small int.
"""

from array import array

import micropython
from micropython import const

from biohush.kernels.known import digest, noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr32

SQUARE_SHIFT = const(6)
WINDOW = const(60)
_RAIL = const(32000)  # an amplifier saturates a little short of the ADC's ends
_HALF_HUM = const(9)  # samples in half a cycle of 55 Hz at 1 kHz
_RING_MASK = const(15)

# The slots of the sums. All but the last three describe the latest block alone.
CLIPPED = const(0)  # raw samples at a rail
FAST = const(1)  # sum of |x| above 100 Hz
ABSOLUTE = const(2)  # sum of |x|
UNLIKE_HUM = const(3)  # sum of |x[n] + x[n - 9]|, in which mains all but cancels
SQUARES = const(4)
PEAK = const(5)
WINDOW_SQUARES = const(6)  # of the window that ended in this block, or -1
QUARTIC = const(7)  # sum of |x[n]**4 - x[n - 2]**4|, over 2**QUARTIC_SHIFT
QUARTIC_SHIFT = const(8)
_FILLED = const(9)
_PARTIAL = const(10)
_RING = const(11)  # onwards: the last 16 samples


def new_sums() -> "array[int]":
    return array("i", [0] * (_RING + _RING_MASK + 1))


@micropython.viper
def watch(raw: ptr32, fast: ptr32, sums: ptr32, count: int):
    clipped = total = 0
    for n in range(count):
        if raw[n] >= _RAIL or raw[n] <= -_RAIL:
            clipped += 1
        value = fast[n]
        total += value if value > 0 else 0 - value
    sums[CLIPPED] = clipped
    sums[FAST] = total


@micropython.viper
def measure(x: ptr32, sums: ptr32, squares: ptr32, count: int):
    """`squares` holds the squares of the two samples before the block, and gains the block's."""
    absolute = unlike = total = peak = 0
    sums[WINDOW_SQUARES] = -1
    squares[0] = squares[count]
    squares[1] = squares[count + 1]
    for n in range(count):
        value = x[n]
        pair = value + sums[_RING + ((n - _HALF_HUM) & _RING_MASK)]
        sums[_RING + n] = value
        unlike += pair if pair > 0 else 0 - pair
        value = value if value > 0 else 0 - value
        absolute += value
        peak = value if value > peak else peak
        square = (value * value) >> 1
        squares[n + 2] = square
        square >>= SQUARE_SHIFT - 1
        total += square
        sums[_PARTIAL] = square + sums[_PARTIAL]
        sums[_FILLED] = 1 + sums[_FILLED]
        if sums[_FILLED] == WINDOW:
            sums[WINDOW_SQUARES] = sums[_PARTIAL]
            sums[_PARTIAL] = sums[_FILLED] = 0
    sums[ABSOLUTE] = absolute
    sums[UNLIKE_HUM] = unlike
    sums[SQUARES] = total
    sums[PEAK] = peak


@micropython.viper
def quartic(squares: ptr32, sums: ptr32, count: int):
    """The squares, which `measure` halved, are scaled to under 2**12: 16 terms stay under 2**28."""
    largest = 0
    for n in range(count + 2):
        largest |= squares[n]
    shift = 0
    while largest >> shift >= 1 << 12:
        shift += 1
    total = 0
    for n in range(count):
        early = squares[n] >> shift
        late = squares[n + 2] >> shift
        step = (late - early) * (late + early)
        total += step if step > 0 else 0 - step
    sums[QUARTIC] = total
    sums[QUARTIC_SHIFT] = 2 * (shift + 1)


def passes() -> bool:
    sums, squares, x = new_sums(), array("i", [0] * 18), noise(1, 16, 16)
    sums[_FILLED] = WINDOW - 5
    x[3] = -32768
    watch(x, x, sums, 16)
    measure(x, sums, squares, 16)
    quartic(squares, sums, 16)
    return digest(sums[: QUARTIC_SHIFT + 1]) == 48917
