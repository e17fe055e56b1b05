"""The measurements of a block of EMG on which the swallow app bases its decisions.

Samples are Q15 at 1 kHz, and a block has 16 of them. Squares, up to 2**30, lose SQUARE_SHIFT bits
before they are added, so that the published window of 60 fits a small int.

Reference: `biohush_host.apps.swallow.reference.emg_meter`.
"""

from array import array

import micropython
from micropython import const

from biohush.kernels.known import digest, noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from viper import ptr32

_BLOCK_BITS = const(4)
BLOCK = const(1 << _BLOCK_BITS)  # as in `biohush.apps.swallow.spec`
SQUARE_SHIFT = const(6)
WINDOW = const(60)
_NEAR_RAIL = const(32000)  # as in `biohush.kernels.samples`
_PAST = const(20)  # a cycle of 50 Hz
_SIXTY = const(16)  # the whole samples in a cycle of 60 Hz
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
        # Put the sample after those before it, so that each delay is a plain step back.
        at = _HISTORY + _PAST + n
        value = x[n]
        state[at] = value
        offset += value
        # Less the sample a whole cycle ago, hum cancels and muscle is left. Try both frequencies.
        difference = value - state[at - _PAST]
        fifty += difference if difference > 0 else 0 - difference
        difference = 3 * value - state[at - _SIXTY] - 2 * state[at - (_SIXTY + 1)]
        sixty += difference if difference > 0 else 0 - difference
        # Less the sample half a cycle ago, hum doubles instead.
        difference = value - state[at - _HALF_CYCLE]
        hum += difference if difference > 0 else 0 - difference
        size = value if value > 0 else 0 - value
        magnitude += size
        if size >= _NEAR_RAIL:
            clipped += 1

    # Keep the newest samples for the next block, and turn the sums into means. The comb that
    # leaves less is the one at the mains' own frequency.
    for n in range(_HISTORY, _HISTORY + _PAST):
        state[n] = state[n + BLOCK]
    sixty //= 3
    state[MAGNITUDE] = magnitude >> _BLOCK_BITS
    state[APERIODIC] = (fifty if fifty < sixty else sixty) >> _BLOCK_BITS
    state[HUM] = hum >> _BLOCK_BITS
    state[OFFSET] = offset >> _BLOCK_BITS
    state[CLIPPED] = clipped


@micropython.viper
def window(sums: ptr32, x: ptr32) -> int:
    """The sum of squares of the WINDOW that ended in this block, or -1 if none did."""
    ended = -1
    filled = sums[_FILLED]
    partial = sums[_PARTIAL]
    for n in range(BLOCK):
        value = x[n]
        # A window is no whole number of blocks, so it may end at any sample.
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
    # The squares' bits, ORed together, have the same top bit as the largest of them.
    largest = 0
    for n in range(BLOCK + 2):
        largest |= squares[n]
    shift = 0
    while largest >> shift >= 1 << 12:
        shift += 1
    total = 0
    for n in range(BLOCK):
        # A difference of fourth powers is the difference of the squares times their sum.
        early = squares[n] >> shift
        late = squares[n + 2] >> shift
        difference = (late - early) * (late + early)
        total += difference if difference > 0 else 0 - difference
    sums[QUARTIC] = total
    # Each square was halved and then shifted, and a term is the product of two.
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
