"""Fixed-point base-2 logarithms, in Q12. The code and the speech files call one a level.

An EMG feature can be anything from 1/256 to 2**75. Its level always fits a small int, is as precise
for a whisper as at full scale, and turns ratios and roots into differences and shifts.

Both conversions are polynomials in a Q15 fraction f, exact at powers of two and within 0.03%
between them. Every product is of two numbers of at most 2**15.

Reference: `biohush_host.dsp.reference.levels`.
"""

from array import array

import micropython
from micropython import const

from biohush.kernels.known import digest, noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr32

OCTAVE = const(4096)  # the level of a factor of 2
DECIBEL = const(680)  # of 1 dB in amplitude
ZERO = const(-40 * OCTAVE)  # stands for the level of 0

LIMBS = const(5)  # words in a multi-precision (wide) sum, the least significant first
LIMB_BITS = const(15)
LIMB_MASK = const(0x7FFF)

_ONE = const(1 << 15)
_UNITY = const(20 * OCTAVE)  # in `mean`, the largest term counts as 2**20

KNOWN_DIGEST = 31192


@micropython.viper
def log2(value: int) -> int:
    """The level of a value from 0 to 2**31 - 1."""
    if value == 0:
        return ZERO
    whole = 15
    while value >= 2 * _ONE:
        value >>= 1
        whole += 1
    while value < _ONE:
        value <<= 1
        whole -= 1
    f = value - _ONE
    correction = 14355 - ((7756 - (2632 * f >> 15)) * f >> 15)
    return whole * OCTAVE + ((f + ((f * (_ONE - f) >> 15) * correction >> 15) + 4) >> 3)


@micropython.viper
def exp2(level: int) -> int:
    """The value of a level below 30 octaves, rounded down."""
    if level < 0:
        return 0
    whole = level >> 12
    f = (level & (OCTAVE - 1)) << 3
    correction = 9964 + (2593 * f >> 15)
    value = _ONE + f - ((f * (_ONE - f) >> 15) * correction >> 15)
    if whole < 15:
        return value >> (15 - whole)
    return value << (whole - 15)


@micropython.viper
def wide_log2(words: ptr32, start: int) -> int:
    """The level of the magnitude of the wide sum at `start`, which is overwritten.

    Its limbs may have either sign, and up to 2**29 that has not been carried yet.
    """
    carry = 0
    top = start + LIMBS - 1
    for at in range(start, top + 1):
        carry = (carry >> LIMB_BITS) + words[at]
    sign = -1 if carry < 0 else 1
    carry = 0
    for at in range(start, top + 1):
        carry = (carry >> LIMB_BITS) + sign * words[at]
        words[at] = carry & LIMB_MASK
    while top > start and carry < _ONE:
        top -= 1
        carry = carry << LIMB_BITS | words[top]
    return int(log2(carry)) + (top - start) * LIMB_BITS * OCTAVE


@micropython.viper
def mean(levels: ptr32, start: int, stride: int, count: int) -> int:
    """The level of the arithmetic mean of up to 1000 values, given by their levels."""
    end = start + stride * count
    at = start
    top = levels[at]
    while at < end:
        if levels[at] > top:
            top = levels[at]
        at += stride
    total = 0
    at = start
    while at < end:
        total += int(exp2(levels[at] - top + _UNITY))
        at += stride
    return top - _UNITY + int(log2(total)) - int(log2(count))


def passes() -> bool:
    words = noise(1, 2 * LIMBS, 16)
    answers = array("i", [log2(abs(word)) for word in words])
    answers.append(mean(words, 1, 2, 4))
    answers.append(wide_log2(words, LIMBS))
    return digest(answers) == KNOWN_DIGEST
