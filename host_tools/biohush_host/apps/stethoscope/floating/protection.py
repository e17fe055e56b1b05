"""When CircuitPython's canceller may learn from the room, and when it holds back."""

import numpy as np
from numpy.typing import NDArray

from biohush_host.dsp.samples import Floats

HOLD_BLOCKS = 32


class Protection:
    """A model of the block canceller's double-talk detector.

    `ratio` is the ambient microphone's energy over the chest's. Its least bounds the leak.
    """

    def __init__(self) -> None:
        self.least_ratio, self.body = 1.0, 0.0
        self.hold, self.noisy = 0, False
        self.trend = np.zeros(10, complex)

    def observe(self, chest: Floats, ambient: Floats, error: Floats) -> None:
        before, ambient_power, after = (float(v @ v) + 16 * len(v) for v in (chest, ambient, error))
        ratio = ambient_power / before
        least = self.least_ratio = max(min(ratio, 1.01 * self.least_ratio), 0.001)
        self.noisy = ratio > (0.03 if self._room_leads() else min(max(2.5 * least, 0.16), 0.8))
        self.body += (after - self.body) / HOLD_BLOCKS
        self.hold = max(self.hold - 1, 0)
        if (
            after < before / 2
            and ambient_power > 4 * least * self.body
            and (self.noisy or ratio > 2 * least)
        ):
            self.hold = HOLD_BLOCKS

    def clear_bands(self, cross: NDArray[np.complex128], ratios: Floats) -> NDArray[np.bool_]:
        """Follow the cross-spectrum's phase, and say which bands stand clear of the leak."""
        self.trend += (cross[:10] / (abs(cross[:10]) + 1) - self.trend) / 4
        return ratios > min(4 * self.least_ratio, 0.8) / (4 if self._room_leads() else 1)

    def _room_leads(self) -> bool:
        return bool(np.vdot(self.trend[1:], self.trend[:-1]).imag > 0.8)
