"""The filter that keeps a thinned stream of sound from aliasing.

Reference: `biohush_host.dsp.design.stream`, which designs its taps.
"""

from array import array

import micropython
from micropython import const

from biohush.kernels.known import digest, noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from viper import ptr16, ptr32

TAP_BITS = const(14)
KNOWN_DIGEST = 58680

# The slots of a state. The taps follow, and then the frames: the earlier ones, and the buffer's.
_WIDTH = const(0)
_STEP = const(1)
_TAPS = const(2)
_FIRST_TAP = const(3)


def new_state(taps: "Sequence[int]", width: int, capacity: int, step: int) -> "array[int]":
    """The taps are symmetric, and their magnitudes sum to under 4, so that a total fits."""
    frames = array("i", bytes(4 * width * (len(taps) - 1 + capacity)))
    return array("i", (width, step, len(taps))) + array("i", taps) + frames


@micropython.viper
def smooth(state: ptr32, buffer: ptr16, count: int):
    """Filter in place every `step`th of the `count` frames in an engine's buffer."""
    width = state[_WIDTH]
    end = _FIRST_TAP + state[_TAPS]
    kept = (state[_TAPS] - 1) * width
    for at in range(count * width):
        state[end + kept + at] = (buffer[at] ^ 0x8000) - 0x8000
    frame = 0
    while frame < count * width:
        for at in range(frame, frame + width):
            total = 1 << (TAP_BITS - 1)
            source = end + at
            for tap in range(_FIRST_TAP, end):
                total = state[tap] * state[source] + total
                source += width
            total >>= TAP_BITS
            buffer[at] = 32767 if total > 32767 else -32768 if total < -32768 else total
        frame += state[_STEP] * width
    for at in range(end, end + kept):
        state[at] = state[at + count * width]


def passes() -> bool:
    state, buffer = new_state((9000, 16000, 9000), 2, 4, 2), array("h", noise(1, 8, 16))
    smooth(state, buffer, 4)
    smooth(state, buffer, 4)
    return digest(buffer) == KNOWN_DIGEST
