"""A gain that glides to its setting, and drops quickly while the output is held at a ceiling.

The gain is Q24 and under 16. Its top bits, Q12, multiply a Q15 sample: less than 2**31.

Reference: `biohush_host.apps.stethoscope.reference.limiter`.
"""

from array import array

import micropython
from micropython import const

from biohush.kernels.known import digest, noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from viper import ptr32

# The words of a state.
WANTED = const(0)  # Q12
CEILING = const(1)  # Q15
_GAIN = const(2)

_GAIN_BITS = const(12)  # the fractional bits of the gain that multiplies a sample
_FINE_BITS = const(12)  # and the further ones that let it glide
_GLIDE_BITS = const(10)  # a time constant of 1024 samples
_ATTACK_BITS = const(4)  # each sample that reaches the ceiling takes 0.56 dB from the gain

KNOWN_DIGEST = 4979


def pack(wanted: int, ceiling: int) -> "array[int]":
    """The state of a limiter that has already reached the gain wanted."""
    return array("i", (wanted, ceiling, wanted << _FINE_BITS))


@micropython.viper
def run(source: ptr32, target: ptr32, state: ptr32, count: int):
    """Amplify `count` samples. `target` may be `source`."""
    wanted = state[WANTED] << _FINE_BITS
    ceiling = state[CEILING]
    gain = state[_GAIN]
    i = 0
    while i < count:
        # Rising in proportion to itself, a gain that was cut far down does not distort.
        gain += (gain if wanted > 2 * gain else wanted - gain) >> _GLIDE_BITS
        value = (
            source[i] * ((gain + (1 << _FINE_BITS - 1)) >> _FINE_BITS) + (1 << _GAIN_BITS - 1)
        ) >> _GAIN_BITS
        if value >= ceiling or value + ceiling <= 0:
            value = ceiling if value > 0 else 0 - ceiling
            gain -= gain >> _ATTACK_BITS
        target[i] = value
        i += 1
    state[_GAIN] = gain


def passes(kernel: "Callable[..., None]" = run) -> bool:
    """Whether `kernel` gives the known answer, on noise loud enough to be limited."""
    samples = noise(1, 16, 15)
    kernel(samples, samples, pack(9000, 20000), 16)
    return digest(samples) == KNOWN_DIGEST
