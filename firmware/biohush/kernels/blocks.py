"""Moving and mixing blocks of Q15 samples. Every count is a multiple of 4.

Reference: `biohush_host.apps.stethoscope.reference`, whose `Fade` blends two signals.
"""

import micropython
from micropython import const

from biohush.kernels.known import digest, noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from viper import ptr32

BLEND_BITS = const(8)

KNOWN_DIGEST = 45438


@micropython.viper
def push(history: ptr32, source: ptr32, kept: int, count: int):
    """Slide the newest `kept` samples to the front of `history`, and put `count` more after."""
    fresh = source
    source = ptr32(int(history) + 4 * count)
    left = kept + count
    while left:
        if left == count:
            source = fresh
        history[0] = source[0]
        history[1] = source[1]
        history[2] = source[2]
        history[3] = source[3]
        history = ptr32(int(history) + 16)
        source = ptr32(int(source) + 16)
        left -= 4


@micropython.viper
def subtract(source: ptr32, other: ptr32, target: ptr32, count: int):
    """target = source - other, saturated. The difference has 17 bits."""
    i = 0
    while i < count:
        value = source[i] - other[i]
        if value > 32767:
            value = 32767
        elif value < -32768:
            value = -32768
        target[i] = value
        i += 1


@micropython.viper
def blend(source: ptr32, other: ptr32, target: ptr32, share: int, slope: int, count: int):
    """Take a share of `source`, changing by `slope` a sample, and fill up with `other`.

    The share is Q8 and stays within 0 to 1, so each result lies between its two samples.
    """
    i = 0
    while i < count:
        share += slope
        target[i] = other[i] + ((source[i] - other[i]) * share >> BLEND_BITS)
        i += 1


def passes(
    push: "Callable[..., None]" = push,
    subtract: "Callable[..., None]" = subtract,
) -> bool:
    """Whether the kernels give the known answer, on noise loud enough to saturate."""
    history, source = noise(1, 12, 16), noise(2, 8, 16)
    push(history, source, 4, 8)
    subtract(history, source, history, 8)
    blend(source, history, source, 100, 9, 8)
    return digest(history, source) == KNOWN_DIGEST
