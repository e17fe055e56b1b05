"""What every app's blocks go through, whatever the port."""

from ulab import numpy as np

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

NEAR_RAIL = 32000  # a sample of this size or more counts as clipped
_TOP = 32752  # PWM level 4095, in Q15

# Arrays, because beside a plain int ulab may turn int16 into floats.
_TOP_LEVEL = np.array([_TOP], dtype=np.int16)
_HALF_STEP = np.array([8], dtype=np.int16)
_WHOLE_STEPS = np.array([-16], dtype=np.int16)

# The slots of `record`'s state.
FILLED = 0  # samples in the buffer
CLIPPED = 1  # input samples near a rail since the caller last zeroed this


def new_block(size: int) -> np.ndarray:
    return np.zeros(size, dtype=np.int16)


def new_state(inputs: "list[np.ndarray]") -> "list[int]":
    return [0, 0]


def record(
    buffer: "array[int]", state: "list[int]", inputs: "list[np.ndarray]", output: np.ndarray
) -> int:
    """Round a block's output to the PWM's steps, and add the block to an interleaved buffer."""
    view = np.frombuffer(buffer, dtype=np.int16)
    width = len(inputs) + 1
    column = state[FILLED] * width
    state[FILLED] += len(output)
    end = state[FILLED] * width
    for channel in inputs:
        view[column:end:width] = channel
        column += 1
        if np.max(channel) >= NEAR_RAIL or np.min(channel) <= -NEAR_RAIL:
            state[CLIPPED] += int(np.sum(channel >= NEAR_RAIL) + np.sum(channel < 1 - NEAR_RAIL))
    output[:] = np.bitwise_and(np.minimum(output, _TOP_LEVEL) + _HALF_STEP, _WHOLE_STEPS)
    view[column:end:width] = output
    return state[FILLED]


def thin(buffer: "array[int]", width: int, count: int, step: int) -> None:
    """Downsample in place: keep every `step`th of a buffer's `count` samples."""
    rows = np.frombuffer(buffer, dtype=np.int16, count=count * width).reshape((count, width))
    rows[: count // step] = rows[::step]
