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
therefore the sum of its absolute impulse response, and `biohush_host.design.biquad` refuses any
section for which one of them could reach 2**31.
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
    """Filter `count` samples, at least one, through packed sections. `target` may be `source`."""
    remaining = section[0]
    section = ptr32(int(section) + 4)
    while remaining:
        first = section[FIRST]
        second = section[SECOND]
        shift = section[SHIFT]
        index = 0
        while index < count:
            x = source[index]
            y = section[B0] * x + first
            whole = (y + _HALF) >> FRACTION
            part = y - (whole << FRACTION)
            slope = section[B1] * x + section[A1] * whole + (section[A1] * part >> FRACTION)
            curve = section[B2] * x + section[A2] * whole + (section[A2] * part >> FRACTION)
            first += (slope + second) >> shift
            second += curve >> shift
            if whole > 32767:
                whole = 32767
            elif whole < -32768:
                whole = -32768
            target[index] = whole
            index += 1
        section[FIRST] = first
        section[SECOND] = second
        section = ptr32(int(section) + 4 * SECTION_WORDS)
        source = target
        remaining -= 1


def passes(kernel: "Callable[..., None]" = run) -> bool:
    """Whether `kernel` gives the known answer, on noise loud enough to saturate."""
    samples = noise(1, 32, 16)
    kernel(pack(KNOWN_TABLE), samples, samples, len(samples))
    return digest(samples) == KNOWN_DIGEST
