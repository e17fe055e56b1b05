"""The measurements of a block of EMG on which the swallow app bases its decisions.

Samples are Q15 at 1 kHz, and a block has 16 of them. Squares, up to 2**30, lose SQUARE_SHIFT bits
before they are added, so that the published window of 60 fits a small int.
"""

from array import array

import micropython
from micropython import const

from biohush.kernels.known import digest, noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from viper import ptr32

BLOCK = const(16)
SQUARE_SHIFT = const(6)
WINDOW = const(60)
_NEAR_RAIL = const(32000)  # as in kernels.samples
_PAST = const(20)  # a cycle of 50 Hz
_HALF_CYCLE = const(9)  # of 55 Hz

# The slots of a comb. The first five are its results, and all but CLIPPED are means.
MAGNITUDE = const(0)  # |x|
APERIODIC = const(1)  # |x[n] - x[n - a mains cycle]|, at 50 or 60 Hz, whichever is less
HUM = const(2)  # |x[n] - x[n - half a cycle]|: 1.26 times the amplitude of any hum
OFFSET = const(3)  # x
CLIPPED = const(4)  # samples near a rail
_HISTORY = const(5)  # onwards: _PAST samples, then the block

# The slots of the sums.
SQUARES = const(0)
PEAK = const(1)
QUARTIC = const(2)  # sum of |x[n]**4 - x[n - 2]**4|, over 2**QUARTIC_SHIFT
QUARTIC_SHIFT = const(3)
_FILLED = const(4)  # samples in the window under way
_PARTIAL = const(5)  # and their sum of squares

KNOWN_DIGEST = 47251


def new_comb() -> "array[int]":
    return array("i", [0] * (_HISTORY + _PAST + BLOCK))


def new_sums() -> "array[int]":
    return array("i", [0] * (_PARTIAL + 1))


@micropython.viper
def comb(state: ptr32, x: ptr32):
    """Comb filters, in which mains and its harmonics cancel within a cycle of any change.

    A cycle of 60 Hz is 16 2/3 samples, so that comb interpolates, at three times the size.
    """
    magnitude = fifty = sixty = hum = offset = clipped = 0
    for n in range(BLOCK):
        at = _HISTORY + _PAST + n
        value = x[n]
        state[at] = value
        offset += value
        difference = value - state[at - _PAST]
        fifty += difference if difference > 0 else 0 - difference
        difference = 3 * value - state[at - 16] - 2 * state[at - 17]
        sixty += difference if difference > 0 else 0 - difference
        difference = value - state[at - _HALF_CYCLE]
        hum += difference if difference > 0 else 0 - difference
        size = value if value > 0 else 0 - value
        magnitude += size
        if size >= _NEAR_RAIL:
            clipped += 1
    for n in range(_HISTORY, _HISTORY + _PAST):
        state[n] = state[n + BLOCK]
    sixty //= 3
    state[MAGNITUDE] = magnitude >> 4
    state[APERIODIC] = (fifty if fifty < sixty else sixty) >> 4
    state[HUM] = hum >> 4
    state[OFFSET] = offset >> 4
    state[CLIPPED] = clipped


@micropython.viper
def window(sums: ptr32, x: ptr32) -> int:
    """The sum of squares of the WINDOW that ended in this block, or -1 if none did."""
    ended = -1
    filled = sums[_FILLED]
    partial = sums[_PARTIAL]
    for n in range(BLOCK):
        value = x[n]
        partial += value * value >> SQUARE_SHIFT
        filled += 1
        if filled == WINDOW:
            ended = partial
            filled = partial = 0
    sums[_FILLED] = filled
    sums[_PARTIAL] = partial
    return ended


@micropython.viper
def keep_last(squares: ptr32, x: ptr32):
    """Before `x` is refilled, save its last two samples in `squares` for `measure`."""
    squares[0] = x[BLOCK - 2]
    squares[1] = x[BLOCK - 1]


@micropython.viper
def measure(squares: ptr32, x: ptr32, sums: ptr32):
    """Set SQUARES and PEAK, and fill `squares` with x**2 / 2 for `quartic`.

    `squares` comes with the two samples before the block, and so leaves with 18 values.
    """
    total = peak = 0
    for n in range(2):
        squares[n] = squares[n] * squares[n] >> 1
    for n in range(BLOCK):
        value = x[n]
        size = value if value > 0 else 0 - value
        peak = size if size > peak else peak
        half_square = size * size >> 1
        squares[n + 2] = half_square
        total += half_square >> (SQUARE_SHIFT - 1)
    sums[SQUARES] = total
    sums[PEAK] = peak


@micropython.viper
def quartic(squares: ptr32, sums: ptr32):
    """Set QUARTIC and its shift. Squares are scaled to under 2**12, so 16 terms fit 2**28."""
    largest = 0
    for n in range(BLOCK + 2):
        largest |= squares[n]
    shift = 0
    while largest >> shift >= 1 << 12:
        shift += 1
    total = 0
    for n in range(BLOCK):
        early = squares[n] >> shift
        late = squares[n + 2] >> shift
        difference = (late - early) * (late + early)
        total += difference if difference > 0 else 0 - difference
    sums[QUARTIC] = total
    sums[QUARTIC_SHIFT] = 2 * (shift + 1)


def passes(comb: "Callable[..., None]" = comb) -> bool:
    state, sums, squares, x = new_comb(), new_sums(), noise(2, 18, 16), noise(1, BLOCK, 16)
    sums[_FILLED] = WINDOW - 5
    x[3] = -32768
    comb(state, squares)
    comb(state, x)
    ended = window(sums, x)
    measure(squares, x, sums)
    quartic(squares, sums)
    keep_last(squares, x)
    return digest(state[:_HISTORY] + sums + array("i", [ended]), squares) == KNOWN_DIGEST
