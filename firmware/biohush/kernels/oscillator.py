"""The oscillator that follows the mains: a phase-locked loop, steered once a frame.

Phases, and the step that they take in a sample, are in turns, Q28. No value passes 2**30.

Reference: `biohush_host.dsp.reference.hum`.
"""

from array import array

import micropython
from micropython import const

from biohush.kernels.known import digest

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr32

# The words of the state. These are a layout, as in `biohush.kernels.phasors`.
PHASE = const(0)  # at the frame's start
STEP = const(1)
HARMONICS = const(2)
_FRAME = const(3)  # as `COUNT` in `biohush.kernels.phasors`
_FRAME_BITS = const(4)  # as `COUNT_BITS` in `biohush.kernels.phasors`
POSITION = const(5)  # of the block in its frame
_BLOCK = const(6)

# The words that follow are its own.
_RATE_HZ = const(7)
MILLIHERTZ = const(8)  # 0 while there is no hum
LOCKED = const(9)  # 1 while there is
BEGINS = const(10)  # 1 if the next block is a frame's first
UPDATE_DUE = const(11)  # 1 if the last block ended a frame, while LOCKED
LOWEST_STEP = const(12)
HIGHEST_STEP = const(13)
AGE = const(14)  # frames since the start, up to _SETTLED_FRAMES
ERROR_SUM = const(15)  # a leaky sum of the phase errors, over about 8 frames
ABS_SUM = const(16)  # the same, of their magnitudes
_WORDS = const(17)

_LINE_GAIN = const(12)  # as `GAIN` in `biohush.kernels.lines`
_LINE_PHASE_ERROR = const(13)  # as `PHASE_ERROR` in `biohush.kernels.lines`

_TURN_MASK = const((1 << 28) - 1)  # as in `biohush.kernels.phasors`
_HALF_MASK = const((1 << 14) - 1)
_BASE_GAIN = const(8)  # the loop gain when settled, Q8
_SETTLED_FRAMES = const(256 // _BASE_GAIN)

KNOWN_DIGEST = 59286


def new_state(rate_hz: int, frame: int, block: int) -> "array[int]":
    """For frames whose length is a power of two, and a multiple of the block."""
    state = array("i", [0] * _WORDS)
    state[_RATE_HZ], state[_FRAME], state[_BLOCK] = rate_hz, frame, block
    while 1 << state[_FRAME_BITS] < frame:
        state[_FRAME_BITS] += 1
    return state


@micropython.viper
def count_block(state: ptr32):
    """Move POSITION past a block, and set BEGINS and UPDATE_DUE."""
    position = state[POSITION] + state[_BLOCK]
    if position == state[_FRAME]:
        state[POSITION] = 0
        state[BEGINS] = 1
        state[UPDATE_DUE] = state[LOCKED]
    else:
        state[POSITION] = position
        state[BEGINS] = 0
        state[UPDATE_DUE] = 0


@micropython.viper
def advance(state: ptr32, samples: int):
    """Advance the phase by `samples`. Both factors are split at 14 bits, so products fit."""
    fine_step = state[STEP] & _HALF_MASK
    fine_time = samples & _HALF_MASK
    coarse = (state[STEP] >> 14) * fine_time + (samples >> 14 & _HALF_MASK) * fine_step
    turned = ((coarse & _HALF_MASK) << 14) + fine_step * fine_time
    state[PHASE] = (turned + state[PHASE]) & _TURN_MASK


@micropython.viper
def steer(state: ptr32, line: ptr32):
    """Correct the frequency by the fundamental's phase error over the last frame.

    A grid barely drifts, so the loop gain is low. It is higher during acquisition, and while the
    errors keep one sign, as they do on a generator: `bias` is then near 1, in Q8.
    """
    error = line[_LINE_PHASE_ERROR]
    if state[AGE] < _SETTLED_FRAMES:
        state[AGE] = state[AGE] + 1
    error_sum = state[ERROR_SUM] - (state[ERROR_SUM] >> 3) + error
    abs_sum = state[ABS_SUM] - (state[ABS_SUM] >> 3) + (error if error > 0 else 0 - error)
    state[ERROR_SUM] = error_sum
    state[ABS_SUM] = abs_sum
    bias = ((error_sum if error_sum > 0 else 0 - error_sum) << 8) // (abs_sum + 8)
    gain = (line[_LINE_GAIN] * bias * bias >> 19) + _BASE_GAIN
    acquisition_gain = 256 // (state[AGE] + 2)
    if gain < acquisition_gain:
        gain = acquisition_gain
    # From Q24 radians a frame to Q28 turns a sample: 41 / 16 is 2**(28 - 24) / (2 pi).
    step = (error * gain * 41 >> state[_FRAME_BITS] + 4) + state[STEP]
    if step < state[LOWEST_STEP]:
        step = state[LOWEST_STEP]
    elif step > state[HIGHEST_STEP]:
        step = state[HIGHEST_STEP]
    state[STEP] = step
    state[MILLIHERTZ] = (((step >> 8) * state[_RATE_HZ] >> 7) * 125 + 512) >> 10


def passes() -> bool:
    state, line = new_state(500, 32, 16), array("i", range(300, 300 + _LINE_PHASE_ERROR + 1))
    state[STEP], state[HIGHEST_STEP], state[LOCKED] = 26_843_545, 27_000_000, 1
    for error in (-9000, 20_000, 700):
        line[_LINE_PHASE_ERROR] = error
        count_block(state)
        advance(state, 70_000 + error)
        steer(state, line)
    return digest(state) == KNOWN_DIGEST
