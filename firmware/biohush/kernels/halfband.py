"""Halving and doubling the sample rate, between Q15 blocks and stereo I2S frames.

Both use the six-point Lagrange midpoint, (3, -25, 150, 150, -25, 3) / 256. It is flat to 0.3 dB
up to a quarter of the lower rate, where aliases and images are 32 dB down, and 60 dB down at an
eighth. The weights' magnitudes add up to 612, so no sum of Q21 samples passes 2**31.

    microphone ─► half-band ─► shelf ─► gain ─► saturation ─► Q15

A microphone's word is cut to Q21, which is still 35 dB below its own noise, and is rounded only
after the gain. The shelf adds twice a low-pass with its corner at 1/400 of the rate. At 8 kHz that
makes a pole at 20 Hz and a zero at 60, which cancels an INMP441's own corner.

Reference: `biohush_host.dsp.reference.halfband`.
"""

from array import array

import micropython
from micropython import const

from biohush.kernels.known import digest, noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from viper import ptr16, ptr32

DECIMATE_DELAY = const(2)  # samples at the lower rate
INTERPOLATE_DELAY = const(3)

_NEAR = const(150)
_MIDDLE = const(-25)
_FAR = const(3)
_TOP = const(32752)  # as `TOP_RAIL` in `biohush_host.dsp.samples`
_BOTTOM = const(-32768)  # as `BOTTOM_RAIL` in `biohush_host.dsp.samples`
_SPARE_BITS = const(10)  # of a 32-bit word, below Q21
_SHELF_BITS = const(6)

# The slots of a decimator's state. Each input's own follow them.
_BLOCK = const(0)
_SHIFT = const(1)  # from Q21 to Q15, less the gain
_HALF = const(2)  # for rounding
_SHELF = const(3)  # a mask: -1 for the shelf, or 0
_INPUTS = const(4)

# The slots of an input, after the last five samples that the midpoint has taken, oldest first.
_CENTRES = const(5)  # and the next: the even frames that wait to be at the centre
_LOW_PASS = const(7)  # Q27
_INPUT_SLOTS = const(10)  # the Thumb twin keeps two addresses in the last

# The slots of an interpolator's state, after its last five samples.
_COUNT = const(5)
_FRAME = const(6)  # half-words in a frame

KNOWN_DIGEST = 46217


def decimator(inputs: "list[array[int]]", gain_db: int, shelf: bool) -> "array[int]":
    """`gain_db` is a multiple of 6, from 0 to 36."""
    shift = 6 - gain_db // 6
    shared = [len(inputs[0]), shift, 1 << shift >> 1, -1 if shelf else 0]
    return array("i", shared + [0] * (_INPUT_SLOTS * len(inputs)))


@micropython.viper
def decimate(frames: ptr32, state: ptr32, at: int, inputs: object):
    """Make a block for each input from 32-bit stereo frames, from index `at`. Left is the first."""
    own = ptr32(int(state) + 4 * _INPUTS)
    for samples in inputs:  # type: ignore[attr-defined]
        target = ptr32(samples)
        frame = ptr32(int(frames) + 4 * at)
        for n in range(state[_BLOCK]):
            odd = frame[2] >> _SPARE_BITS
            total = (own[0] + odd) * _FAR + (own[1] + own[4]) * _MIDDLE
            value = ((own[2] + own[3]) * _NEAR + (own[_CENTRES] << 8) + total) >> 9
            low = own[_LOW_PASS] - (own[_LOW_PASS] >> _SHELF_BITS) + value
            value += low >> (_SHELF_BITS - 1) & state[_SHELF]
            value = (value + state[_HALF]) >> state[_SHIFT]
            target[n] = _TOP if value > _TOP else (_BOTTOM if value < _BOTTOM else value)
            own[0] = own[1]
            own[1] = own[2]
            own[2] = own[3]
            own[3] = own[4]
            own[4] = odd
            own[_CENTRES] = own[_CENTRES + 1]
            own[_CENTRES + 1] = frame[0] >> _SPARE_BITS
            own[_LOW_PASS] = low
            frame = ptr32(int(frame) + 16)
        own = ptr32(int(own) + 4 * _INPUT_SLOTS)
        at += 1


def interpolator(block: int, frame_bytes: int) -> "array[int]":
    """A frame is one 16-bit sample, of 2 bytes; or two 32-bit words, whose top halves are set."""
    return array("i", [0] * _COUNT + [block, frame_bytes // 2])


@micropython.viper
def interpolate(frames: ptr16, source: ptr32, at: int, state: ptr32):
    """Make two frames from each sample of a block, as from sample `at`. The first is the sample."""
    step = state[_FRAME]
    left = ptr16(int(frames) + 4 * step * at + (step >> 1 & 2))
    right = ptr16(int(frames) + 4 * step * at + 2 * step - 2)
    end = int(source) + 4 * state[_COUNT]
    index = 0
    while int(source) != end:
        total = (source[0] + state[0]) * _FAR + (state[1] + state[4]) * _MIDDLE
        value = ((state[2] + state[3]) * _NEAR + total + 128) >> 8
        value = _TOP if value > _TOP else (_BOTTOM if value < _BOTTOM else value)
        left[index] = right[index] = state[2]
        index += step
        left[index] = right[index] = value
        index += step
        state[0] = state[1]
        state[1] = state[2]
        state[2] = state[3]
        state[3] = state[4]
        state[4] = source[0]
        source = ptr32(int(source) + 4)


def passes(
    decimator: "Any" = decimator, decimate: "Any" = decimate, interpolate: "Any" = interpolate
) -> bool:
    inputs = [array("i", [0] * 8), array("i", [0] * 8)]
    words = array("i", [value << 13 for value in noise(1, 36, 16)])
    decimate(words, decimator(inputs, 24, True), 4, inputs)
    frames = array("h", [0] * 18)
    interpolate(frames, inputs[1], 1, interpolator(8, 2))
    return digest(frames, *inputs) == KNOWN_DIGEST
