"""Exact integer model of the volume control and its limiter."""

import numpy as np

from biohush_host.dsp.reference.jit import jit
from biohush_host.dsp.samples import Samples


@jit
def _limit(samples: Samples, wanted: int, ceiling: int, state: Samples) -> None:
    fine_gain = state[0]
    for n, x in enumerate(samples):
        fine_gain += min(wanted * 4096 - fine_gain, fine_gain) // 1024
        y = (x * ((fine_gain + 2048) // 4096) + 2048) // 4096
        if abs(y) >= ceiling:
            fine_gain -= fine_gain // 16
            y = ceiling if x > 0 else -ceiling
        samples[n] = y
    state[0] = fine_gain


class Limiter:
    """A volume control with a peak limiter.

    y = g x. g glides to `wanted` (Q12), and drops whenever y is held at `ceiling`.
    """

    def __init__(self, wanted: int, ceiling: int) -> None:
        self.wanted, self.ceiling = wanted, ceiling
        self.fine_gain = np.array([wanted * 4096], np.int64)

    def process(self, samples: Samples) -> Samples:
        samples = np.array(samples, np.int64)
        _limit(samples, self.wanted, self.ceiling, self.fine_gain)
        return samples
