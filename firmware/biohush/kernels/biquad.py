"""A cascade of second-order sections that stays precise with poles close to 0 Hz.

A direct-form biquad with 16-bit coefficients cannot place a 20 Hz corner at 8 kHz, and it
amplifies its own rounding there thousands of times. So each section is written in powers of
d = (z - 1) * 2**shift, where all five coefficients are near 1 however low the corner is:

    H = (b0 d**2 + b1 d + b2) / (d**2 + a1 d + a2)

    y      = b0 x + first
    first  += (b1 x - a1 y + second) >> shift
    second += (b2 x - a2 y) >> shift

Samples are Q15, coefficients Q11, and y and both states Q26. The feedback uses all of y, as a
whole and a fractional part, so there is no dead band and no limit cycle of even one count.

Only the stored output saturates; the feedback stays linear. The largest value of every sum is
therefore the sum of its absolute impulse response, and `biohush_host.dsp.design.biquad` refuses any
section for which one of them could reach 2**31.

Reference: `biohush_host.dsp.reference.biquad`.
"""

from array import array

import micropython
from micropython import const

from biohush.kernels.known import digest, noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from viper import ptr32

# The words of a section.
B0 = const(0)
B1 = const(1)
A1 = const(2)
B2 = const(3)
A2 = const(4)
SHIFT = const(5)
FIRST = const(6)
SECOND = const(7)
SECTION_WORDS = const(8)

FRACTION = const(11)
_HALF = const(1 << (FRACTION - 1))
_PART = const((1 << FRACTION) - 1)

_UNITY = (1 << FRACTION, 0, 0, 0, 0, 0)  # stands in for an empty table

KNOWN_TABLE = (2014, 0, -8734, 0, -18322, 7, 1165, 9323, -12054, 18646, -18646, 1)
KNOWN_DIGEST = 4401


def pack(table: "Sequence[int]") -> "array[int]":
    """The state that `run` takes, at rest, from (b0, b1, -a1, b2, -a2, shift) for each section."""
    table = table or _UNITY
    sections = array("i", [len(table) // FIRST])
    for start in range(0, len(table), FIRST):
        sections.extend(array("i", table[start : start + FIRST]))
        sections.extend(array("i", (0, 0)))
    return sections


def rest(sections: "array[int]") -> None:
    """Clear the states of every section."""
    for section in range(sections[0]):
        start = 1 + section * SECTION_WORDS
        sections[start + FIRST] = sections[start + SECOND] = 0


@micropython.viper
def run(section: ptr32, source: ptr32, target: ptr32, count: int):
    """Filter `count` samples, at least one, through packed sections. `target` may be `source`.

    Viper spills a partial result unless the next operand is simple, so each sum has its longest
    term first. The feedback splits y into whole counts and the rest, so that its products fit.
    """
    remaining = section[0]
    section = ptr32(int(section) + 4)
    while remaining:
        output = target
        end = int(source) + 4 * count
        while int(source) != end:
            # The three lines of the recursion above. The table holds a1 and a2 already negated.
            y = section[B0] * source[0] + section[FIRST]
            section[FIRST] = (
                (
                    ((y & _PART) * section[A1] >> FRACTION)
                    + (y >> FRACTION) * section[A1]
                    + source[0] * section[B1]
                    + section[SECOND]
                )
                >> section[SHIFT]
            ) + section[FIRST]
            section[SECOND] = (
                (
                    ((y & _PART) * section[A2] >> FRACTION)
                    + (y >> FRACTION) * section[A2]
                    + source[0] * section[B2]
                )
                >> section[SHIFT]
            ) + section[SECOND]
            # Round to counts, and saturate what is outside 16 bits.
            y = (y + _HALF) >> FRACTION
            if ((y >> 15) + 1) >> 1:
                y = 32767 if y > 0 else -32768
            output[0] = y
            output = ptr32(int(output) + 4)
            source = ptr32(int(source) + 4)
        # The next section filters this one's output, in place.
        section = ptr32(int(section) + 4 * SECTION_WORDS)
        source = target
        remaining -= 1


def passes(kernel: "Callable[..., None]" = run) -> bool:
    """Whether `kernel` gives the known answer, on noise loud enough to saturate."""
    samples = noise(1, 32, 16)
    kernel(pack(KNOWN_TABLE), samples, samples, len(samples))
    return digest(samples) == KNOWN_DIGEST
