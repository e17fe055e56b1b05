"""The last moments of a stream, for meters."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from biohush_host.job import Samples
from biohush_host.recordings.source import Q15_ONE

Trace = NDArray[np.float32]


class History:
    """A ring of samples as fractions of full scale, with NaN where there were none."""

    def __init__(self, length: int, channels: int) -> None:
        self._ring: Trace = np.full((length, channels), np.nan, np.float32)
        self.samples = 0

    def add(self, data: Samples) -> None:
        self._ring[self._advance(len(data))] = data[-len(self._ring) :] / Q15_ONE

    def skip(self, length: int) -> None:
        self._ring[self._advance(length)] = np.nan

    def latest(self, length: int) -> Trace:
        """The last `length` samples, oldest first."""
        return self._ring[self._places(length)]

    def _advance(self, length: int) -> NDArray[np.int64]:
        self.samples += length
        return self._places(length)

    def _places(self, length: int) -> NDArray[np.int64]:
        size = len(self._ring)
        return np.arange(self.samples - min(length, size), self.samples) % size
