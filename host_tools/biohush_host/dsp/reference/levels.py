"""Exact integer model of levels: base-2 logarithms in Q12."""

from collections.abc import Sequence

OCTAVE = 2**12
DECIBEL = 680
ZERO = -40 * OCTAVE

_ONE = 2**15


def log2(value: int) -> int:
    """log2(1 + f) ≈ f + f (1 - f) (a - (b - c f) f), from the top 16 bits of any whole number."""
    if not value:
        return ZERO
    whole = value.bit_length() - 1
    f = (value * _ONE >> whole) - _ONE
    correction = 14355 - (7756 - 2632 * f // _ONE) * f // _ONE
    return whole * OCTAVE + (f + f * (_ONE - f) // _ONE * correction // _ONE + 4) // 8


def exp2(level: int) -> int:
    """2^f ≈ 1 + f - f (1 - f) (a + b f), rounded down."""
    if level < 0:
        return 0
    whole, f = divmod(8 * level, _ONE)
    correction = 9964 + 2593 * f // _ONE
    return (_ONE + f - f * (_ONE - f) // _ONE * correction // _ONE << whole) // _ONE


def mean(levels: Sequence[int]) -> int:
    """The level of the arithmetic mean of the values whose levels are given."""
    unit = max(levels) - 20 * OCTAVE
    return unit + log2(sum(exp2(level - unit) for level in levels)) - log2(len(levels))
