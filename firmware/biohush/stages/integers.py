"""Arithmetic for block-rate code, in small ints only."""

from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence


def words(table: "Sequence[int]") -> "array[int]":
    """A table as int32, to be read only: the table itself, if it is already so."""
    return table if type(table) is array and len(bytes(table[:1])) == 4 else array("i", table)


def square_root(value: int) -> int:
    """The whole square root of a value below 2**30."""
    root = 0
    bit = 1 << 14
    while bit:
        if (root + bit) * (root + bit) <= value:
            root += bit
        bit >>= 1
    return root
