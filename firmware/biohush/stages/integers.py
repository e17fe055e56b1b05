"""Arithmetic for block-rate code, in small ints only."""


def square_root(value: int) -> int:
    """The whole square root of a value below 2**30."""
    root = 0
    bit = 1 << 14
    while bit:
        if (root + bit) * (root + bit) <= value:
            root += bit
        bit >>= 1
    return root
