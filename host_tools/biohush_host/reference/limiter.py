"""Exact integer model of the volume control and its limiter."""

import numpy as np

from biohush_host.job import Samples


class Limiter:
    """y = g x. g glides to `wanted` (Q12), and drops whenever y is held at `ceiling`."""

    def __init__(self, wanted: int, ceiling: int) -> None:
        self.wanted, self.ceiling = wanted, ceiling
        self.fine_gain = wanted * 4096

    def process(self, samples: Samples) -> Samples:
        output = []
        for x in samples.tolist():
            self.fine_gain += min(self.wanted * 4096 - self.fine_gain, self.fine_gain) // 1024
            y = (x * ((self.fine_gain + 2048) // 4096) + 2048) // 4096
            if abs(y) >= self.ceiling:
                self.fine_gain -= self.fine_gain // 16
                y = self.ceiling if x > 0 else -self.ceiling
            output.append(y)
        return np.array(output, dtype=np.int64)
