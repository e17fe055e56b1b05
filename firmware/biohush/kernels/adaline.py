"""ADALINE as an adaptive line enhancer (Widrow et al., 1975), trained by LMS.

It predicts the hum from the signal's own delayed past, and outputs the prediction error.

Weights are Q24 and held within ±2, so no update is too small to count. The bias, which follows
them, is in counts with 9 fractional bits. Steps are Q13, under 4.

Reference: `biohush_host.dsp.reference.published_removers`.
"""

from array import array

import micropython
from micropython import const

from biohush.kernels.known import digest, noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr32

# The slots of a shape. The history holds PAST samples, then the block.
TAPS = const(0)
DELAY = const(1)
STEP = const(2)
PAST = const(3)
BLOCK = const(4)

_LIMIT = const(1 << 25)
_MOST_BIAS_STEP = const(128)  # a step made large for weak hum would make the bias unstable


@micropython.viper
def shift_in(history: ptr32, source: ptr32, shape: ptr32) -> int:
    """Move the history on by a block, and return the block's mean square over 256."""
    past = shape[PAST]
    count = shape[BLOCK]
    for n in range(past):
        history[n] = history[n + count]
    total = 0
    for n in range(count):
        history[past + n] = source[n]
        total += (source[n] * source[n]) >> 8
    return total // count


@micropython.viper
def cancel(history: ptr32, weights: ptr32, shape: ptr32, target: ptr32):
    """Write a block's prediction errors to `target`, and update the weights after each.

    A term of the prediction is at most 2**14 * 2**15 / 64, so 80 fit. An update is under 2**30.
    """
    taps = shape[TAPS]
    step = shape[STEP]
    bias_step = step if step < _MOST_BIAS_STEP else _MOST_BIAS_STEP
    for n in range(shape[BLOCK]):
        now = shape[PAST] + n
        newest = now - shape[DELAY]
        total = weights[taps] >> 2  # the prediction, in Q7 counts, starts from the bias
        for i in range(taps):
            total += ((weights[i] >> 11) * history[newest - i]) >> 6
        error = history[now] - ((total + 64) >> 7)
        error = 32767 if error > 32767 else -32768 if error < -32768 else error
        target[n] = error
        scaled = (error * step + 128) >> 8  # error times step, in Q20 of full scale
        scaled = 32767 if scaled > 32767 else -32767 if scaled < -32767 else scaled
        for i in range(taps + 1):
            if i < taps:
                weight = weights[i] + ((scaled * history[newest - i] + 1024) >> 11)
            else:
                weight = weights[i] + ((error * bias_step + 8) >> 4)
            weights[i] = _LIMIT if weight > _LIMIT else -_LIMIT if weight < -_LIMIT else weight


def passes() -> bool:
    shape, history = array("i", (2, 1, 900, 3, 4)), noise(1, 7, 16)
    weights, block = array("i", (0, 0, 0)), noise(2, 4, 16)
    power = shift_in(history, block, shape)
    cancel(history, weights, shape, block)
    return digest(block, weights, (power,)) == 16977
