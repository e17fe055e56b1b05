"""The 18 time-domain EMG features of one channel's window, accumulated as its samples arrive.

The features and their abbreviations are as in Phinyomark, Phukpattaranont and Limsakul (2012).

Samples are Q15, so a magnitude is at most 2**15 and a step between samples below 2**16. A window
has at most 2**8 samples. The sums of powers are exact: each power is multiplied out in 15-bit
limbs, where no product with its carry passes 2**30 + 2**15, and no limb's sum passes 2**25. The
largest plain sum is the ramp-weighted one, at most 2**15 * 2**6 * 2**8.

Reference: `biohush_host.apps.speech.reference.features`.
"""

from array import array

import micropython
from micropython import const

from biohush.kernels.known import digest, noise
from biohush.kernels.levels import log2, wide_log2

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr32

FEATURES = const(18)
RMS = const(6)  # its place among them

# As in `biohush.kernels.levels`; only a module's own constants are compiled into viper code.
_OCTAVE = const(4096)
_LIMBS = const(5)
_LIMB_BITS = const(15)
_LIMB_MASK = const(0x7FFF)

# The slots of a channel's state.
_WINDOW_BITS = const(0)
_THRESHOLD = const(1)
_SEEN = const(2)  # samples so far; this and all that follow start a window at 0
_LAST = const(3)
_LAST_STEP = const(4)
_MAGNITUDES = const(5)
_MIDDLE = const(6)  # the magnitudes in the middle half
_RAMPED = const(7)  # the magnitudes under MAV2's trapezoidal window
_STEPS = const(8)  # the magnitudes of the first differences
_CROSSINGS = const(9)
_SLOPE_CHANGES = const(10)
_BIG_STEPS = const(11)  # this and the next count those that reach the threshold
_BIG_SAMPLES = const(12)
_PRODUCT = const(13)  # of all magnitudes: a Q14 mantissa, and its exponent
_EXPONENT = const(14)
_STEP_SQUARES = const(15)  # wide sums
_POWERS = const(20)  # of x**2, and this many slots further on, of the higher powers
_CUBES = const(_LIMBS)
_FOURTHS = const(2 * _LIMBS)
_FIFTHS = const(3 * _LIMBS)
_WORDS = const(_POWERS + 4 * _LIMBS)

KNOWN_DIGEST = 50482


def new_state(window: int, threshold: int) -> "array[int]":
    """`window` is a power of two from 4 to 256. `threshold` is in counts, from 1 to 32767."""
    state = array("i", [0] * _WORDS)
    state[_WINDOW_BITS] = log2(window) // _OCTAVE
    state[_THRESHOLD] = threshold
    clear(state)
    return state


@micropython.viper
def clear(state: ptr32):
    """Begin a window."""
    first = _SEEN
    end = _WORDS
    for slot in range(first, end):
        state[slot] = 0
    state[_PRODUCT] = 1 << 14


@micropython.viper
def add_magnitudes(state: ptr32, source: ptr32, count: int):
    """Add a block to the sums of |x|. Call it last, for it moves the window on."""
    window = 1 << state[_WINDOW_BITS]
    quarter = window >> 2
    seen = state[_SEEN]
    product = state[_PRODUCT]
    exponent = state[_EXPONENT]
    i = 0
    while i < count:
        size = source[i]
        if size < 0:
            size = 0 - size
        i += 1
        # MAV2's weight rises over the window's first quarter, is level over the middle half, which
        # MAV1 counts twice, and falls over the last quarter.
        ramp = seen + i
        if ramp > window - quarter:
            ramp = window - ramp
        elif ramp >= quarter:
            ramp = quarter
            state[_MIDDLE] = size + state[_MIDDLE]
        state[_RAMPED] = ramp * size + state[_RAMPED]
        state[_MAGNITUDES] = size + state[_MAGNITUDES]
        if size >= state[_THRESHOLD]:
            state[_BIG_SAMPLES] = 1 + state[_BIG_SAMPLES]
        # LOG is the geometric mean. Multiplying the magnitudes, as a mantissa and an exponent,
        # needs only one logarithm a window.
        if size:  # LOG's floor is one count
            product *= size
        shift = 8
        while shift:  # normalise to 15 bits, by binary search
            if product >> shift >> 14:
                product >>= shift
                exponent += shift
            shift >>= 1
    state[_SEEN] = seen + count
    state[_PRODUCT] = product
    state[_EXPONENT] = exponent


@micropython.viper
def add_steps(state: ptr32, source: ptr32, count: int):
    """Add a block to the sums and counts of the steps between samples."""
    threshold = state[_THRESHOLD]
    # A window's first sample has no step before it, so it is given one of zero.
    last = state[_LAST] if state[_SEEN] else source[0]
    last_step = state[_LAST_STEP]
    i = 0
    while i < count:
        x = source[i]
        step = x - last
        size = step
        if size < 0:
            size = 0 - size
        state[_STEPS] = size + state[_STEPS]
        # A 16-bit step's square may not fit a word, so it is added as two limbs. The step's own top
        # limb is 0 or 1, and size**2 - low**2 = (size - low) (size + low).
        low = size & _LIMB_MASK
        square = low * low
        high = (size >> _LIMB_BITS) * (low + size) + (square >> _LIMB_BITS)
        state[_STEP_SQUARES] = (square & _LIMB_MASK) + state[_STEP_SQUARES]
        state[_STEP_SQUARES + 1] = high + state[_STEP_SQUARES + 1]
        # Only a step that reaches the threshold counts as a zero crossing, so noise does not.
        if size >= threshold:
            state[_BIG_STEPS] = 1 + state[_BIG_STEPS]
            if x * last < 0:
                state[_CROSSINGS] = 1 + state[_CROSSINGS]
            # Clamp the step: the test below gives the same answer, and cannot overflow.
            step = threshold if step > 0 else 0 - threshold
        # The slope has changed if two steps oppose each other, and their product is large enough.
        if step * last_step + threshold <= 0:
            state[_SLOPE_CHANGES] = 1 + state[_SLOPE_CHANGES]
        last = x
        last_step = step
        i += 1
    state[_LAST] = last
    state[_LAST_STEP] = last_step


@micropython.viper
def add_powers(sums: ptr32, source: ptr32, count: int):
    """Add a block to the wide sums of the second to fifth powers.

    Each power is the one before times x, by long multiplication in the limbs a (least) to e.
    Only the top limb has a sign. It is written out because a loop over limbs is far slower.
    """
    sums = ptr32(int(sums) + 4 * _POWERS)
    mask = _LIMB_MASK
    i = 0
    while i < count:
        x = source[i]
        i += 1

        # x**2, in two limbs. Each but the top one keeps 15 bits, and carries the rest onwards.
        carry = x * x
        a = carry & mask
        b = carry >> _LIMB_BITS
        sums[0] = a + sums[0]
        sums[1] = b + sums[1]

        # x**3, in three.
        carry = a * x
        a = carry & mask
        carry = b * x + (carry >> _LIMB_BITS)
        b = carry & mask
        c = carry >> _LIMB_BITS
        sums[_CUBES] = a + sums[_CUBES]
        sums[_CUBES + 1] = b + sums[_CUBES + 1]
        sums[_CUBES + 2] = c + sums[_CUBES + 2]

        # x**4, in four.
        carry = a * x
        a = carry & mask
        carry = b * x + (carry >> _LIMB_BITS)
        b = carry & mask
        carry = c * x + (carry >> _LIMB_BITS)
        c = carry & mask
        d = carry >> _LIMB_BITS
        sums[_FOURTHS] = a + sums[_FOURTHS]
        sums[_FOURTHS + 1] = b + sums[_FOURTHS + 1]
        sums[_FOURTHS + 2] = c + sums[_FOURTHS + 2]
        sums[_FOURTHS + 3] = d + sums[_FOURTHS + 3]

        # x**5, in five. Carries between the limbs of the sums wait for `finish`.
        carry = a * x
        a = carry & mask
        carry = b * x + (carry >> _LIMB_BITS)
        b = carry & mask
        carry = c * x + (carry >> _LIMB_BITS)
        c = carry & mask
        carry = d * x + (carry >> _LIMB_BITS)
        d = carry & mask
        e = carry >> _LIMB_BITS
        sums[_FIFTHS] = a + sums[_FIFTHS]
        sums[_FIFTHS + 1] = b + sums[_FIFTHS + 1]
        sums[_FIFTHS + 2] = c + sums[_FIFTHS + 2]
        sums[_FIFTHS + 3] = d + sums[_FIFTHS + 3]
        sums[_FIFTHS + 4] = e + sums[_FIFTHS + 4]


@micropython.viper
def finish(words: object, levels: ptr32, start: int):
    """Write a full window's features as levels, from `levels[start]` on. Clobbers the state."""
    state = ptr32(words)
    out = ptr32(int(levels) + 4 * start)
    bits = state[_WINDOW_BITS]
    # These are logarithms, so a division by the window's length is a subtraction, and a square
    # root is a halving.
    n = bits * _OCTAVE
    n_less_one = int(log2((1 << bits) - 1))
    squares = int(wide_log2(words, _POWERS))
    product = int(log2(state[_PRODUCT])) + (state[_EXPONENT] - 14) * _OCTAVE
    out[0] = int(log2(state[_MAGNITUDES]))  # IEMG
    out[1] = out[0] - n  # MAV
    out[2] = int(log2(state[_MAGNITUDES] + state[_MIDDLE])) - _OCTAVE - n  # MAV1
    out[3] = int(log2(state[_RAMPED])) + 2 * _OCTAVE - 2 * n  # MAV2
    out[4] = squares  # SSI
    out[5] = squares - n_less_one  # VAR
    out[6] = (squares - n) >> 1  # RMS
    out[7] = int(wide_log2(words, _POWERS + _CUBES)) - n  # TM3
    out[8] = int(wide_log2(words, _POWERS + _FOURTHS)) - n  # TM4
    out[9] = int(wide_log2(words, _POWERS + _FIFTHS)) - n  # TM5
    out[10] = product >> bits  # LOG
    out[11] = int(log2(state[_STEPS]))  # WL
    out[12] = out[11] - n  # AAC
    out[13] = (int(wide_log2(words, _STEP_SQUARES)) - n_less_one) >> 1  # DASDV
    out[14] = int(log2(state[_CROSSINGS]))  # ZC
    out[15] = int(log2(state[_SLOPE_CHANGES]))  # SSC
    out[16] = int(log2(state[_BIG_STEPS]))  # WAMP
    out[17] = int(log2(state[_BIG_SAMPLES])) - n  # MYOP


@micropython.viper
def mean_square(source: ptr32, count: int, count_bits: int) -> int:
    """The mean of x**2 over a block of 2**count_bits samples, kept below 2**30."""
    half = count >> 1
    total = 0
    i = 0
    while i < count:
        x = source[i]
        total = ((x * x + half) >> count_bits) + total
        i += 1
    if total >> 30:
        return (1 << 30) - 1
    return total


def passes() -> bool:
    samples, state, levels = noise(1, 8, 16), new_state(8, 9000), array("i", [0] * FEATURES)
    for add in (add_powers, add_steps, add_magnitudes):
        add(state, samples, 8)
    finish(state, levels, 0)
    return digest(levels, [mean_square(samples, 8, 3)]) == KNOWN_DIGEST
