"""The errors of a real RP2040's ADC, and of the amplifier that drives it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from biohush_host.job import Samples

WIDE_CODES = (512, 1536, 2560, 3584)  # erratum RP2040-E11
_CODES = 4096
_STEP = 16  # one code, in Q15
_ZERO = 32768  # added to Q15, it gives a level from 0 up
_NOISE_BATCH = 4096


@dataclass(frozen=True)
class AdcErrors:
    """A model of the conversion. Sizes are in codes, and the same `seed` gives the same noise.

    The input gains `offset`, is held `short` of each rail, and gains white noise of RMS `noise`.
    The four codes of erratum E11 are each `wide` codes wide, and the others narrow to make room.
    """

    noise: float = 1.0
    offset: float = 15.0
    short: float = 15.0
    wide: float = 10.0
    seed: int = 0

    def apply(self, samples: ArrayLike, oversample: int = 1) -> Samples:
        """What a board reads for Q15 `samples` of any shape, averaging `oversample` conversions."""
        levels = np.clip(np.rint(samples).astype(np.int64) + self._shift, *self._limits)
        generator, total = np.random.default_rng(self.seed), np.zeros_like(levels)
        for _ in range(oversample):
            total += self._codes.take(levels + self._noise(generator, levels.shape), mode="clip")
        return total * _STEP // oversample - _ZERO

    def converter(self) -> Callable[[int], int]:
        """A function from one Q15 value to its 12-bit code, with fresh noise at each call."""
        codes, shift, (lowest, highest) = self._codes.tolist(), self._shift, self._limits

        def noise() -> Iterator[int]:
            generator = np.random.default_rng(self.seed)
            while True:
                yield from self._noise(generator, (_NOISE_BATCH,)).tolist()

        noises, last = noise(), len(codes) - 1

        def convert(value: int) -> int:
            level = min(max(value + shift, lowest), highest) + next(noises)
            return int(codes[min(max(level, 0), last)])

        return convert

    @property
    def _shift(self) -> int:
        return _ZERO + round(_STEP * self.offset)

    @property
    def _limits(self) -> tuple[int, int]:
        return round(_STEP * self.short), round(_STEP * (_CODES - 1 - self.short))

    @cached_property
    def _codes(self) -> Samples:
        """The code for each level."""
        widths = np.ones(_CODES)
        widths[list(WIDE_CODES)] = self.wide
        ends = np.cumsum(widths) * _CODES / widths.sum() - 0.5
        levels = np.arange(_STEP * (_CODES - 1) + 1)
        return np.searchsorted(ends, (levels + 0.5) / _STEP).astype(np.int64)

    def _noise(self, generator: np.random.Generator, shape: tuple[int, ...]) -> Samples:
        return np.rint(generator.normal(0, _STEP * self.noise, shape)).astype(np.int64)
