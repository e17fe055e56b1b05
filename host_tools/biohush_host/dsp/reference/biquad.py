"""Exact integer model of the biquad cascade."""

from collections.abc import Sequence

import numpy as np

from biohush_host.dsp.reference.jit import jit
from biohush_host.dsp.samples import Samples

FRACTION = 11


@jit
def _filter(samples: Samples, row: tuple[int, ...], integrators: Samples) -> None:
    """One section, in place: y = (b0 d² + b1 d + b2) / (d² + a1 d + a2) x, d = (z - 1) 2^shift.

    The coefficients and the integrators are Q11.
    """
    b0, b1, minus_a1, b2, minus_a2, shift = row
    outer, inner = integrators
    for n, x in enumerate(samples):
        y = b0 * x + outer
        outer += (b1 * x + (minus_a1 * y >> FRACTION) + inner) >> shift
        inner += (b2 * x + (minus_a2 * y >> FRACTION)) >> shift
        y = (y + 2**FRACTION // 2) >> FRACTION
        samples[n] = -32768 if y < -32768 else 32767 if y > 32767 else y
    integrators[0], integrators[1] = outer, inner


class Cascade:
    """Sections in series, each of two integrators, rounding and saturating its output to Q15."""

    def __init__(self, coefficients: Sequence[int]) -> None:
        self.rows = [tuple(row) for row in np.reshape(coefficients, (-1, 6)).tolist()]
        self.reset()

    def process(self, samples: Samples) -> Samples:
        samples = np.array(samples, np.int64)
        for row, integrators in zip(self.rows, self.integrators, strict=True):
            _filter(samples, row, integrators)
        return samples

    def reset(self) -> None:
        self.integrators = [np.zeros(2, np.int64) for _ in self.rows]
