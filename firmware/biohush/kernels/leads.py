"""The test for an ECG lead that is off, made on each block of raw Q15 samples.

A lead is off when the input is near an end of the ADC's range, when it has jumped to some other
level and stays there (an amplifier's own rail, or a recorder's), or when it is flat.
Sums of at most 64 samples stay within 2**22.
"""

from array import array

import micropython
from micropython import const

from biohush.kernels.known import digest, noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr32

_RAIL = const(30000)  # a rail-to-rail amplifier on 3.3 V may stop 0.1 V short
_JUMP = const(6144)  # from the baseline, and from where the input has just been
_STILL = const(128)  # eight ADC codes
_HIGHEST_BASELINE = const(16384)  # an input that starts much further out starts at a rail

# The words of the state. Durations are in samples.
_RATE_HZ = const(0)
_STARTED = const(1)
_MEAN = const(2)  # of the latest block
_BASELINE = const(3)  # the input's mean over 2 s
_RECENT = const(4)  # and over 0.25 s
_PLATEAU = const(5)  # the level near which the blocks' means are staying
_JUMPED = const(6)  # whether they reached it by a jump
_HELD_FOR = const(7)
_RAILED_FOR = const(8)
_LOW = const(9)  # the range of the flat stretch
_HIGH = const(10)
_FLAT_FOR = const(11)
_RECOVERY = const(12)  # still to go before the lead counts as on
_WORDS = const(13)

KNOWN_DIGEST = 40539


def new_state(rate_hz: int) -> "array[int]":
    state = array("i", [0] * _WORDS)
    state[_RATE_HZ] = rate_hz
    return state


@micropython.viper
def measure(state: ptr32, source: ptr32, count: int):
    """Take a block's mean, and time how long the input has been at a rail, or flat."""
    total = railed = 0
    low = high = source[0]
    for n in range(count):
        x = source[n]
        total += x
        if x < low:
            low = x
        elif x > high:
            high = x
    if high >= _RAIL or low <= -_RAIL:
        for n in range(count):
            if source[n] >= _RAIL or source[n] <= -_RAIL:
                railed += 1
    state[_MEAN] = total // count
    if 4 * railed < count:
        state[_RAILED_FOR] = 0
    elif state[_RAILED_FOR] < state[_RATE_HZ]:
        state[_RAILED_FOR] = count + state[_RAILED_FOR]
    if low < state[_LOW]:
        state[_LOW] = low
    if high > state[_HIGH]:
        state[_HIGH] = high
    if state[_HIGH] - state[_LOW] >= _STILL:
        state[_LOW] = low
        state[_HIGH] = high
        state[_FLAT_FOR] = 0
    elif state[_FLAT_FOR] < 2 * state[_RATE_HZ]:
        state[_FLAT_FOR] = count + state[_FLAT_FOR]


@micropython.viper
def follow_plateau(state: ptr32, count: int):
    """Time how long the input has stayed at a level that it jumped to."""
    mean = state[_MEAN]
    rate_hz = state[_RATE_HZ]
    if not state[_STARTED]:
        start = mean if mean < _HIGHEST_BASELINE else _HIGHEST_BASELINE
        start = start if start > -_HIGHEST_BASELINE else -_HIGHEST_BASELINE
        state[_BASELINE] = state[_RECENT] = state[_PLATEAU] = start
        state[_STARTED] = 1
    from_baseline = mean - state[_BASELINE]
    from_recent = mean - state[_RECENT]
    if mean > state[_PLATEAU] + _STILL or mean < state[_PLATEAU] - _STILL:
        up = from_baseline >= _JUMP and from_recent >= _JUMP
        down = from_baseline <= -_JUMP and from_recent <= -_JUMP
        state[_PLATEAU] = mean
        state[_JUMPED] = 1 if up or down else 0
        state[_HELD_FOR] = count
    elif state[_JUMPED]:
        if state[_HELD_FOR] < rate_hz:
            state[_HELD_FOR] = count + state[_HELD_FOR]
        return  # a rail says nothing about the baseline
    state[_BASELINE] = state[_BASELINE] + from_baseline * count // (2 * rate_hz)
    state[_RECENT] = state[_RECENT] + 4 * from_recent * count // rate_hz


@micropython.viper
def is_off(state: ptr32, count: int) -> bool:
    """Off after 0.2 s at a rail, which outlasts a clipped QRS, or 2 s flat; and for 1 s more."""
    rate_hz = state[_RATE_HZ]
    stuck = 5 * state[_RAILED_FOR] >= rate_hz or 5 * state[_HELD_FOR] >= rate_hz
    if stuck or state[_FLAT_FOR] >= 2 * rate_hz:
        state[_RECOVERY] = rate_hz
    elif state[_RECOVERY] > 0:
        state[_RECOVERY] = state[_RECOVERY] - count
    return state[_RECOVERY] > 0


def passes() -> bool:
    state, rail = new_state(50), array("i", [25000] * 8)
    answers = []
    for block in (noise(1, 8, 16), rail, rail, noise(2, 8, 6)):
        measure(state, block, 8)
        follow_plateau(state, 8)
        answers.append(is_off(state, 8))
    return digest(state, answers) == KNOWN_DIGEST
