"""The spectrum that the search for the mains looks at."""

from array import array

from ulab import numpy as np

from biohush.kernels.samples import new_block
from biohush.stages.biquad import Cascade

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from biohush.settings import Tables

_LOWEST_RATE_HZ = 250
_POWER_ONE = 1 << 14


class SignSpectrum:
    """Once a second, the Q14 `power` of the band-passed signal's sign at each of `grid_mhz`.

    Goertzel's recurrence runs for all the frequencies at once, which needs no sine a sample.
    """

    def __init__(self, table: "Tables", block: int, grid_mhz: "Sequence[int]") -> None:
        rate_hz = table["rate_hz"]
        self._stride = 1
        while 2 * self._stride * _LOWEST_RATE_HZ <= rate_hz:
            self._stride *= 2
        self._count = rate_hz // block * block // self._stride
        self._band = Cascade(table["search"], block)
        self._passed: Any = new_block(block)
        angles = np.array(list(grid_mhz)) * (2 * np.pi * self._stride / (1000 * rate_hz))
        self._twice_cosines = 2 * np.cos(angles)
        self.power = array("i", [0] * len(grid_mhz))
        self._silence = np.zeros(len(grid_mhz))
        self._sums = self._silence, self._silence
        self._time = 0

    def process(self, source: "Any") -> bool:
        """Take in a block, and say whether it renewed `power`."""
        self._band.process(source, self._passed)
        last, before = self._sums
        for sample in self._passed[:: self._stride]:
            latest = self._twice_cosines * last
            latest -= before
            latest += 1.0 if sample > 0 else -1.0 if sample < 0 else 0.0
            last, before = latest, last
            self._time += 1
        self._sums = last, before
        if self._time < self._count:
            return False
        squares = last * last + before * before - self._twice_cosines * last * before
        self.power = array(
            "i", np.array(squares * (_POWER_ONE / self._count**2), dtype=np.int16).tolist()
        )
        self.restart()
        return True

    def restart(self) -> None:
        """Begin a new second."""
        self._sums = self._silence, self._silence
        self._time = 0
