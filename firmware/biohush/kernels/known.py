"""Test signals and checksums for known-answer tests, in plain bytecode and small ints."""

from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

_MODULUS = 65521  # the largest prime below 2**16
_MULTIPLIER = 12037


def noise(seed: int, count: int, bits: int) -> "array[int]":
    """`count` repeatable signed values of at most `bits` bits (16 or fewer)."""
    values = array("i", [0] * count)
    for i in range(count):
        seed = (seed * _MULTIPLIER + 1) % _MODULUS
        values[i] = (seed - 32768) >> (16 - bits)
    return values


def digest(*arrays: "Iterable[int]") -> int:
    """A checksum that any one wrong or misplaced value changes, but for one chance in 65521."""
    total = 1
    for values in arrays:
        for value in values:
            total = (total * _MULTIPLIER + int(value) % _MODULUS) % _MODULUS
    return total
