"""Exact integer model of the volume control and its limiter."""

import numpy as np

from biohush_host.dsp.reference.jit import jit
from biohush_host.dsp.samples import Samples

GAIN_BITS, FINE_BITS = 12, 12
GLIDE_BITS, ATTACK_BITS = 10, 4


@jit
def _limit(samples: Samples, wanted: int, ceiling: int, state: Samples) -> None:
    fine_gain, one, fine = state[0], 2**GAIN_BITS, 2**FINE_BITS
    for n, x in enumerate(samples):
        fine_gain += min(wanted * fine - fine_gain, fine_gain) // 2**GLIDE_BITS
        y = (x * ((fine_gain + fine // 2) // fine) + one // 2) // one
        if abs(y) >= ceiling:
            fine_gain -= fine_gain // 2**ATTACK_BITS
            y = ceiling if x > 0 else -ceiling
        samples[n] = y
    state[0] = fine_gain


class Limiter:
    """A volume control with a peak limiter.

    y = g x. g glides to `wanted` (Q12), and drops whenever y is held at `ceiling`.
    """

    def __init__(self, wanted: int, ceiling: int) -> None:
        self.wanted, self.ceiling = wanted, ceiling
        self.fine_gain = np.array([wanted * 2**FINE_BITS], np.int64)

    def process(self, samples: Samples) -> Samples:
        samples = np.array(samples, np.int64)
        _limit(samples, self.wanted, self.ceiling, self.fine_gain)
        return samples
