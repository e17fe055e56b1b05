"""Exact integer model of the biquad cascade."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

ONE = 2**11
"""A coefficient of 1, and one count of a sample in the states' units."""


class Section:
    """y = (b0 d² + b1 d + b2) / (d² + a1 d + a2) x, with d = (z - 1) 2^shift: two integrators."""

    def __init__(self, row: Sequence[int]) -> None:
        self.row = [int(value) for value in row]
        self.integrators = (0, 0)

    def process(self, samples: list[int]) -> list[int]:
        b0, b1, minus_a1, b2, minus_a2, shift = self.row
        outer, inner = self.integrators
        output = []
        for x in samples:
            y = b0 * x + outer
            outer += (b1 * x + minus_a1 * y // ONE + inner) >> shift
            inner += (b2 * x + minus_a2 * y // ONE) >> shift
            output.append((y + ONE // 2) // ONE)
        self.integrators = (outer, inner)
        if max(output) > 32767 or min(output) < -32768:
            return [min(max(y, -32768), 32767) for y in output]
        return output


class Cascade:
    """Sections in series, each rounding and saturating its output to Q15."""

    def __init__(self, coefficients: Sequence[int]) -> None:
        self.sections = [Section(coefficients[i : i + 6]) for i in range(0, len(coefficients), 6)]

    def process(self, samples: NDArray[np.int64]) -> NDArray[np.int64]:
        values = samples.tolist()
        for section in self.sections:
            values = section.process(values)
        return np.array(values, dtype=np.int64)

    def reset(self) -> None:
        for section in self.sections:
            section.integrators = (0, 0)
