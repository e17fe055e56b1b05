"""Takes the offset from both microphones, and judges whether a canceller may learn from them.

Samples are Q15. An offset is the running mean of its input in Q24, so it stays under 2**25; the
corner is at 1/3217 of the rate, and a constant input comes out as exactly zero.

Reference: `biohush_host.apps.stethoscope.reference.microphones`.
"""

from array import array

import micropython
from micropython import const

from biohush.kernels.known import digest, noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from viper import ptr32

# The words of a state, after the two offsets.
_COUNT = const(2)
PAUSED = const(3)  # blocks until the recent past can be trusted again
_LEVEL = const(4)  # the chest signal's peak, decaying
_LOUDEST = const(5)  # a canceller whose output passes this is doing harm
_CLIPS_AT = const(6)  # a raw sample of this size or more is taken to be clipped
PART = const(7)  # which of the four parts of a canceller's update this block does, or FROZEN
NEXT_PART = const(8)
HARMFUL = const(9)  # 1 if this block's output passed _LOUDEST

FROZEN = const(4)  # the number after the last part: as `PARTS` in `biohush.stages.canceller`

_OFFSET_BITS = const(9)
_DECAY_BITS = const(6)
PAUSE = const(8)  # after so many blocks a bad sample has left every canceller's history
_HEADROOM = const(2)  # a canceller's output may reach this many times the chest's level,
_PAUSED_HEADROOM_BITS = const(2)  # or while paused, a quarter more than that level

# In counts, as in `biohush.ulab.stages.cancel`.
RAIL = const(32752)
_UNPLUGGED = const(96)  # six codes of the ADC: a chest microphone this quiet is not there
_MARGIN = const(255)  # added to either headroom

KNOWN_DIGEST = 47956


def pack(count: int, clips_at: int = RAIL) -> "array[int]":
    """The state for blocks of `count` samples."""
    return array("i", (0, 0, count, 0, 0, 0, clips_at, 0, 0, 0))


@micropython.viper
def admit(raw: ptr32, target: ptr32, chest: ptr32, state: ptr32):
    """Put one block of the ambient input `raw` in `target`, and one of `chest` after it.

    A canceller may learn if neither has touched a rail lately and the chest microphone is alive.
    """
    # The ambient input, then the chest's: watch for clipping, take off the offset, find the peak.
    top = state[_CLIPS_AT]
    bottom = 0 - top
    for channel in range(2):
        offset = state[channel]
        largest = 0
        end = int(raw) + 4 * state[_COUNT]
        while int(raw) != end:
            if raw[0] >= top or raw[0] <= bottom:
                state[PAUSED] = PAUSE
            value = raw[0] - (offset >> _OFFSET_BITS)
            offset += value
            if value > 32767:
                value = 32767
            elif value < -32768:
                value = -32768
            target[0] = value
            if value < 0:
                value = 0 - value
            if value > largest:
                largest = value
            raw = ptr32(int(raw) + 4)
            target = ptr32(int(target) + 4)
        state[channel] = offset
        raw = chest

    # `largest` is now the chest's. Its level jumps up to a peak, and decays between them.
    level = state[_LEVEL] - (state[_LEVEL] >> _DECAY_BITS)
    if largest > level:
        level = largest
    state[_LEVEL] = level

    # Say which part of its update a canceller may do, and how loud its output may be. An update
    # that is interrupted starts again from its first part.
    part = state[NEXT_PART] if level > _UNPLUGGED else FROZEN
    if state[PAUSED]:
        state[PAUSED] -= 1
        state[_LOUDEST] = level + (level >> _PAUSED_HEADROOM_BITS) + _MARGIN
        part = FROZEN
    else:  # where heart and noise happen to oppose each other, a right canceller raises the peak
        state[_LOUDEST] = _HEADROOM * level + _MARGIN
    state[PART] = part
    state[NEXT_PART] = part + 1 if part < FROZEN - 1 else 0


@micropython.viper
def check(cleaned: ptr32, target: ptr32, state: ptr32):
    """Copy a canceller's block of output to `target`, and note whether it is HARMFUL."""
    top = state[_LOUDEST]
    harmful = 0
    end = int(cleaned) + 4 * state[_COUNT]
    while int(cleaned) != end:
        value = cleaned[0]
        target[0] = value
        if value > top or value + top < 0:
            harmful = 1
        cleaned = ptr32(int(cleaned) + 4)
        target = ptr32(int(target) + 4)
    state[HARMFUL] = harmful


def passes(admit: "Callable[..., None]" = admit, check: "Callable[..., None]" = check) -> bool:
    """Whether the kernels give the known answer for a sound block, then for a clipped one."""
    state, target, chest = pack(8), noise(0, 16, 1), noise(2, 8, 15)
    admit(noise(1, 8, 15), target, chest, state)
    sound = state[PART] == 0 and state[NEXT_PART] == 1
    chest[3] = -32768
    admit(noise(3, 8, 15), target, chest, state)
    known = digest(target, (sound, state[PART] != FROZEN, state[_LOUDEST])) == KNOWN_DIGEST
    state[_LOUDEST] = 32767
    check(chest, target, state)
    return known and state[HARMFUL] == 1 and digest(target[:8]) == digest(chest)
