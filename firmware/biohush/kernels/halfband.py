"""Halving and doubling the sample rate, between Q15 blocks and stereo I2S frames.

Both use the six-point Lagrange midpoint, (3, -25, 150, 150, -25, 3) / 256. It is flat to 0.3 dB
up to a quarter of the lower rate, where aliases and images are 32 dB down, and 60 dB down at an
eighth. The weights' magnitudes add up to less than 2**10, so no sum of Q15 samples passes 2**25.
"""

from array import array

import micropython
from micropython import const

from biohush.kernels.known import digest, noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr16, ptr32

DECIMATE_DELAY = const(2)  # samples at the lower rate
INTERPOLATE_DELAY = const(3)

_NEAR = const(150)
_MIDDLE = const(-25)
_FAR = const(3)
_TOP = const(32752)
_BOTTOM = const(-32768)

# The slots of a state, after the last five samples that the midpoint has taken, oldest first.
_CENTRES = const(5)  # and the next: the even frames that wait to be at the centre
_BLOCK = const(7)

KNOWN_DIGEST = 18513


def new_state(block: int) -> "array[int]":
    return array("i", [0] * _BLOCK + [block])


@micropython.viper
def decimate(frames: ptr16, state: ptr32, target: ptr32, at: int):
    """Make a block from one channel of 16-bit stereo frames, whose first word is at index `at`."""
    end = int(target) + 4 * state[_BLOCK]
    while int(target) != end:
        odd = (frames[at + 2] ^ 0x8000) - 0x8000
        total = (state[0] + odd) * _FAR + (state[1] + state[4]) * _MIDDLE
        value = ((state[2] + state[3]) * _NEAR + (state[_CENTRES] << 8) + total + 256) >> 9
        target[0] = _TOP if value > _TOP else (_BOTTOM if value < _BOTTOM else value)
        state[0] = state[1]
        state[1] = state[2]
        state[2] = state[3]
        state[3] = state[4]
        state[4] = odd
        state[_CENTRES] = state[_CENTRES + 1]
        state[_CENTRES + 1] = (frames[at] ^ 0x8000) - 0x8000
        at += 4
        target = ptr32(int(target) + 4)


@micropython.viper
def interpolate(frames: ptr32, state: ptr32, source: ptr32, at: int):
    """Make 32-bit stereo frames from a block, from index `at`. Every other one is a sample."""
    frames = ptr32(int(frames) + 4 * at)
    end = int(source) + 4 * state[_BLOCK]
    while int(source) != end:
        total = (source[0] + state[0]) * _FAR + (state[1] + state[4]) * _MIDDLE
        value = ((state[2] + state[3]) * _NEAR + total + 128) >> 8
        value = _TOP if value > _TOP else (_BOTTOM if value < _BOTTOM else value)
        frames[0] = frames[1] = state[2] << 16
        frames[2] = frames[3] = value << 16
        state[0] = state[1]
        state[1] = state[2]
        state[2] = state[3]
        state[3] = state[4]
        state[4] = source[0]
        frames = ptr32(int(frames) + 16)
        source = ptr32(int(source) + 4)


def passes() -> bool:
    block, frames = array("i", [0] * 8), array("i", [0] * 32)
    decimate(array("h", list(noise(1, 32, 16))), new_state(8), block, 1)
    interpolate(frames, new_state(8), block, 0)
    return digest(block, frames) == KNOWN_DIGEST
