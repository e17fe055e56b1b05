"""The published 32-tap noise cancellers: e = d - w·X, then w += step e X.

LMS has a fixed step. NLMS divides for every sample: step = alpha / (delta + X·X).

    d, e, step   Q15
    X            Q11, the ADC's own 12 bits, so X·X is at most 2**27
    step e       Q17, so that its product with X adds to a weight with nothing rounded away
    w            Q28, of which the filter uses the top 16 bits

One sample moves a weight by at most alpha / (2 sqrt(delta)), which is 0.036 as published, or by
0.01 in LMS. Weights are held within ±4 after each call, so in a call of up to 64 samples they stay
under 6.3. That fits Q28, and the filter's sum stays under 32 * 6.3 * 2**23 < 2**31.

A sample's update waits for the next sample's pass over the weights, so that one pass does both.

Reference: `biohush_host.dsp.reference.lms`.
"""

from array import array

import micropython
from micropython import const

from biohush.kernels.known import digest, noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from viper import ptr32

TAPS = const(32)  # a multiple of 8; as `_PUBLISHED_TAPS` in `biohush.ulab.canceller`
MAX_WEIGHT = const((1 << 30) - 1)

# The bits that are dropped on the way to the formats above.
_INPUT_SHIFT = const(4)
_WEIGHT_SHIFT = const(16)
_ESTIMATE_SHIFT = const(8)
_GAIN_SHIFT = const(13)

# The words of a state that follow its weights.
COUNT = const(TAPS)
DELTA = const(TAPS + 1)  # Q22; zero selects LMS
ENERGY = const(TAPS + 2)
PENDING = const(TAPS + 3)  # step e of the last sample

KNOWN_DIGEST = 3451


def pack(count: int, delta: int) -> "array[int]":
    """The state of a canceller that knows nothing yet."""
    return array("i", [0] * TAPS + [count, delta, 0, 0])


@micropython.viper
def run(w: ptr32, x: ptr32, signal: ptr32, rate: int):
    """Turn one block of `signal` from d into e. `w` is the state.

    `rate` is the step for LMS, or alpha in Q37 for NLMS.
    `x` holds the ambient signal's last TAPS samples as this kernel left them, then the new block
    in Q15, which it rounds to Q11 in place. Viper makes `+=` twice as slow as the sums here.
    """
    state = w
    last_weight = int(w) + 4 * TAPS
    end = int(signal) + 4 * w[COUNT]
    delta, energy, gain = w[DELTA], w[ENERGY], w[PENDING]
    while int(signal) != end:
        # Round the new ambient sample. In X·X it takes the place of the oldest.
        newest = (x[TAPS] + (1 << _INPUT_SHIFT - 1)) >> _INPUT_SHIFT
        x[TAPS] = newest
        energy = (newest - x[0]) * (newest + x[0]) + energy
        # One pass, eight weights a step: apply the last sample's update, with X as it then was, and
        # filter with X one sample on. The sum starts from a half, so that it rounds.
        estimate = 1 << _ESTIMATE_SHIFT - 1
        while int(w) != last_weight:
            w[0] = x[0] * gain + w[0]
            w[1] = x[1] * gain + w[1]
            w[2] = x[2] * gain + w[2]
            w[3] = x[3] * gain + w[3]
            w[4] = x[4] * gain + w[4]
            w[5] = x[5] * gain + w[5]
            w[6] = x[6] * gain + w[6]
            w[7] = x[7] * gain + w[7]
            estimate = (
                (w[0] >> _WEIGHT_SHIFT) * x[1]
                + (w[1] >> _WEIGHT_SHIFT) * x[2]
                + (w[2] >> _WEIGHT_SHIFT) * x[3]
                + (w[3] >> _WEIGHT_SHIFT) * x[4]
                + (w[4] >> _WEIGHT_SHIFT) * x[5]
                + (w[5] >> _WEIGHT_SHIFT) * x[6]
                + (w[6] >> _WEIGHT_SHIFT) * x[7]
                + (w[7] >> _WEIGHT_SHIFT) * x[8]
                + estimate
            )
            w = ptr32(int(w) + 32)
            x = ptr32(int(x) + 32)
        # Take the estimate from the chest's sample. The test is true outside 16 bits.
        error = signal[0] - (estimate >> _ESTIMATE_SHIFT)
        if ((error >> 15) + 1) >> 1:
            error = 32767 if error > 0 else -32768
        signal[0] = error
        # Keep step e for the next pass. Then rewind, to one sample further on in `x`.
        gain = (
            (rate // (delta + energy) if delta else rate) * error + (1 << _GAIN_SHIFT - 1)
        ) >> _GAIN_SHIFT
        w = state
        x = ptr32(int(x) - 4 * (TAPS - 1))
        signal = ptr32(int(signal) + 4)

    # Save the state for the next block, and hold the weights within their limit.
    w[ENERGY] = energy
    w[PENDING] = gain
    while int(w) != last_weight:
        if w[0] > MAX_WEIGHT:
            w[0] = MAX_WEIGHT
        elif w[0] < -MAX_WEIGHT:
            w[0] = -MAX_WEIGHT
        w = ptr32(int(w) + 4)


def passes(kernel: "Callable[..., None]" = run) -> bool:
    """Whether `kernel` gives the known answer for NLMS, which takes every step that LMS does."""
    state, samples = pack(8, 20972), noise(1, 8, 16)
    kernel(state, array("i", [0] * TAPS) + noise(2, 8, 14), samples, 687194767)
    return digest(samples, state[:TAPS]) == KNOWN_DIGEST
