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

_B0 = const(0)
_B1 = const(1)
_A1 = const(2)
_B2 = const(3)
_A2 = const(4)
_SHIFT = const(5)
_FIRST = const(6)
_SECOND = const(7)
_SECTION_WORDS = const(8)

_FRACTION = const(11)
_HALF = const(1 << (_FRACTION - 1))

KNOWN_TABLE = (2014, 0, -8734, 0, -18322, 7, 1165, 9323, -12054, 18646, -18646, 1)
KNOWN_DIGEST = 4401


def pack(table: "Sequence[int]") -> "array[int]":
    """The state that `run` takes, at rest, from (b0, b1, -a1, b2, -a2, shift) for each section."""
    sections = array("i", [len(table) // _FIRST])
    for start in range(0, len(table), _FIRST):
        sections.extend(array("i", table[start : start + _FIRST]))
        sections.extend(array("i", (0, 0)))
    return sections


def rest(sections: "array[int]") -> None:
    """Clear the states of every section."""
    for section in range(sections[0]):
        start = 1 + section * _SECTION_WORDS
        sections[start + _FIRST] = sections[start + _SECOND] = 0


@micropython.viper
def run(section: ptr32, source: ptr32, target: ptr32, count: int):
    """Filter `count` samples, at least one, through packed sections. `target` may be `source`."""
    remaining = section[0]
    section = ptr32(int(section) + 4)
    while remaining:
        first = section[_FIRST]
        second = section[_SECOND]
        shift = section[_SHIFT]
        index = 0
        while index < count:
            x = source[index]
            y = section[_B0] * x + first
            whole = (y + _HALF) >> _FRACTION
            part = y - (whole << _FRACTION)
            slope = section[_B1] * x + section[_A1] * whole + (section[_A1] * part >> _FRACTION)
            curve = section[_B2] * x + section[_A2] * whole + (section[_A2] * part >> _FRACTION)
            first += (slope + second) >> shift
            second += curve >> shift
            if whole > 32767:
                whole = 32767
            elif whole < -32768:
                whole = -32768
            target[index] = whole
            index += 1
        section[_FIRST] = first
        section[_SECOND] = second
        section = ptr32(int(section) + 4 * _SECTION_WORDS)
        source = target
        remaining -= 1


def passes(kernel: "Callable[..., None]" = run) -> bool:
    """Whether `kernel` gives the known answer, on noise loud enough to saturate."""
    samples = noise(1, 32, 16)
    kernel(pack(KNOWN_TABLE), samples, samples, len(samples))
    return digest(samples) == KNOWN_DIGEST
