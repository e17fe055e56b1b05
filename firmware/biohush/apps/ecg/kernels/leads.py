"""Lead-off detection for the ECG, from the mean and range of each block of raw Q15 samples.

A lead is off when the input is near an end of the ADC's range, when it has jumped to some other
level and stays there (an amplifier's own rail, or a recorder's), or when it is flat. For blocks of
at most 64 samples, no value passes 2**24.

Reference: `biohush_host.apps.ecg.reference.leads`.
"""

from array import array

import micropython
from micropython import const

from biohush.kernels.known import digest

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr32

RAIL = const(30000)  # a rail-to-rail amplifier on 3.3 V may stop 0.1 V short
_JUMP = const(6144)  # from the baseline, and from where the input has just been
_STILL = const(128)  # an input that varies by less, eight ADC codes, counts as constant
_FAR_OUT = const(22528)  # until there is a baseline, only a level beyond this is a jump

# The words of the state. `extent.measure` fills the first four. Durations are in samples.
_MEAN = const(0)
_BLOCK_LOW = const(1)
_BLOCK_HIGH = const(2)
_RAILED = const(3)
_RATE_HZ = const(4)
_SEEN = const(5)  # up to 2 s
_BASELINE = const(6)  # the input's mean over that time
_RECENT = const(7)  # and over 0.25 s
_PLATEAU = const(8)  # the level near which the blocks' means are staying
_JUMPED = const(9)  # whether they reached it by a jump
_HELD_FOR = const(10)
_RAILED_FOR = const(11)
_LOW = const(12)  # the range of the flat stretch
_HIGH = const(13)
_FLAT_FOR = const(14)
_RECOVERY = const(15)  # still to go before the lead counts as on
OFF = const(16)  # 1 or 0
CHANGED = const(17)  # 1 if the latest block changed that
_WORDS = const(18)

KNOWN_DIGEST = 49233


def new_state(rate_hz: int) -> "array[int]":
    state = array("i", [0] * _WORDS)
    state[_RATE_HZ] = rate_hz
    return state


@micropython.viper
def follow_range(state: ptr32, count: int):
    """Time how long the input has been near an end of the ADC's range, or flat."""
    low = state[_BLOCK_LOW]
    high = state[_BLOCK_HIGH]
    # A block is at the rails if a quarter of its samples are. The timer stops at 1 s, which is more
    # than `decide` needs, so that it cannot overflow.
    if 4 * state[_RAILED] < count:
        state[_RAILED_FOR] = 0
    elif state[_RAILED_FOR] < state[_RATE_HZ]:
        swings = high - low >= 2 * RAIL  # as hum does on a floating lead, and no heart can
        state[_RAILED_FOR] = (2 * count if swings else count) + state[_RAILED_FOR]

    # Widen the flat stretch's range by this block's. If it is then too wide to be flat, a new
    # stretch starts from this block.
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
    from_baseline = mean - state[_BASELINE]
    from_recent = mean - state[_RECENT]
    if mean > state[_PLATEAU] + _STILL or mean < state[_PLATEAU] - _STILL:
        # The input has left its plateau, so a new one starts here. It got here by a jump only if it
        # is far from both means: drift carries the recent one along with it.
        up = from_baseline >= _JUMP and from_recent >= _JUMP
        down = from_baseline <= -_JUMP and from_recent <= -_JUMP
        if state[_SEEN] < rate_hz:  # the input may have begun on a QRS
            up = mean >= _FAR_OUT
            down = mean <= -_FAR_OUT
        state[_PLATEAU] = mean
        state[_JUMPED] = 1 if up or down else 0
        state[_HELD_FOR] = count
    elif state[_JUMPED]:
        if state[_HELD_FOR] < rate_hz:
            state[_HELD_FOR] = count + state[_HELD_FOR]
        return  # keep a rail out of the baseline

    # Move both means on. For its first 2 s the baseline is the plain mean of all that it has seen.
    if state[_SEEN] < 2 * rate_hz:
        state[_SEEN] = count + state[_SEEN]
    state[_BASELINE] = state[_BASELINE] + from_baseline * count // state[_SEEN]
    state[_RECENT] = state[_RECENT] + 4 * from_recent * count // rate_hz


@micropython.viper
def decide(state: ptr32, count: int):
    """Set OFF after 0.2 s at one level, 0.4 s at the rails, or 2 s flat. Hold it for 1 s.

    Those outlast a clipped QRS, and a clipped QRS with its T wave.
    """
    rate_hz = state[_RATE_HZ]
    stuck = 5 * state[_RAILED_FOR] >= 2 * rate_hz or 5 * state[_HELD_FOR] >= rate_hz
    # Any fault winds the recovery time up again, and the lead is off until that has run down.
    if stuck or state[_FLAT_FOR] >= 2 * rate_hz:
        state[_RECOVERY] = rate_hz
    elif state[_RECOVERY] > 0:
        state[_RECOVERY] = state[_RECOVERY] - count
    off = 1 if state[_RECOVERY] > 0 else 0
    state[CHANGED] = off ^ state[OFF]
    state[OFF] = off


def passes() -> bool:
    state, rail = new_state(50), (25000, 25000, 25000, 0)
    answers = []
    for extent in ((900, -32768, 30000, 3), rail, rail, (-40, -90, 20, 0)):
        state[:4] = array("i", extent)
        follow_range(state, 8)
        follow_plateau(state, 8)
        decide(state, 8)
        answers.append(state[CHANGED])
    return digest(state, answers) == KNOWN_DIGEST
