"""Exact integer model of the published LMS and NLMS cancellers."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from biohush_host.dsp.reference.fir import rounded
from biohush_host.dsp.samples import Samples

TAPS = 32
MAX_WEIGHT = 2**30 - 1
INPUT_SHIFT, WEIGHT_SHIFT, ESTIMATE_SHIFT, GAIN_SHIFT = 4, 16, 8, 13


class LmsCanceller:
    """An LMS or NLMS noise canceller.

    e = d - w·X and w += step e X, with X in Q11, w in Q28 and step e in Q17.
    """

    def __init__(self, steps: Sequence[int]) -> None:
        self.rate, self.delta = steps
        self.forget()

    def forget(self) -> None:
        self.past = np.zeros(TAPS, dtype=np.int64)
        self.weights = np.zeros(TAPS, dtype=np.int64)
        self.update = np.zeros(TAPS, dtype=np.int64)

    def process(self, chest: Samples, ambient: Samples, learning: bool = True) -> Samples:
        history = np.concatenate((self.past, rounded(ambient, INPUT_SHIFT)))
        self.past = history[-TAPS:]
        vectors = sliding_window_view(history[1:], TAPS)
        divisors = self.delta + (vectors**2).sum(axis=1) if self.delta else np.ones_like(chest)
        steps = self.rate * learning // divisors
        errors = []
        for wanted, vector, step in zip(chest.tolist(), vectors, steps.tolist(), strict=True):
            self.weights += self.update
            total = int((self.weights >> WEIGHT_SHIFT) @ vector)
            estimate = (total + 2**ESTIMATE_SHIFT // 2) >> ESTIMATE_SHIFT
            errors.append(min(max(wanted - estimate, -32768), 32767))
            self.update = ((step * errors[-1] + 2**GAIN_SHIFT // 2) >> GAIN_SHIFT) * vector
        self.weights = self.weights.clip(-MAX_WEIGHT, MAX_WEIGHT)
        return np.array(errors, dtype=np.int64)
