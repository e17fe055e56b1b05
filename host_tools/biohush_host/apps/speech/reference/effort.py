"""Exact integer models of the effort meters and the onset detector.

Firmware: `biohush.apps.speech.effort`, `biohush.apps.speech.onset`.
"""

import numpy as np

from biohush_host.dsp.reference.levels import DECIBEL, OCTAVE, exp2, log2
from biohush_host.dsp.samples import Samples

QUIETEST = 2 * OCTAVE
SMOOTHING_BITS, FOLLOW_BITS = 3, 4
PERMILLE, MOST_PERMILLE = log2(1000), 9999
SETTLE, REARM = 8, 6  # blocks
ACTIVE_RISE, RINGING = DECIBEL // 50, 5 * DECIBEL


class Meters:
    """Each channel's RMS, as a level: `now` over the last block, `smoothed` over about eight."""

    def __init__(self, channels: int) -> None:
        self.power = np.zeros(channels, np.int64)

    def process(self, block: Samples) -> None:
        n = len(block)
        power = np.minimum(((block**2 + n // 2) // n).sum(axis=0), 2**30 - 1)
        self.power += (power - self.power) // 2**SMOOTHING_BITS
        self.now, self.smoothed = _rms(power), _rms(self.power)


def permille(rms: Samples, mvc: Samples) -> list[int]:
    """RMS against MVC, both given as levels."""
    return [min(exp2(ratio + PERMILLE), MOST_PERMILLE) for ratio in (rms - mvc).tolist()]


class Onset:
    """The onset detector of `biohush.apps.speech.onset`."""

    def __init__(self) -> None:
        self.blocks = 0
        self.rises = [0, 0]
        self.quiet_blocks = 0
        self.armed = True

    def process(self, now: Samples, rise_db: int) -> bool:
        self.blocks += 1
        if self.blocks <= SETTLE:
            self.rest = now
            return False
        rise = now - self.rest
        active = rise >= rise_db * DECIBEL
        self.rest = self.rest + np.where(active, ACTIVE_RISE, rise // 2**FOLLOW_BITS)
        self.rises = [*self.rises[-2:], int(rise.max())]
        self.quiet_blocks = 0 if active.any() else self.quiet_blocks + 1
        self.armed |= self.quiet_blocks >= REARM
        lasting = min(self.rises) >= rise_db * DECIBEL
        began = self.armed and lasting and self.rises[-1] >= max(self.rises) - RINGING
        self.armed &= not began
        return began


def _rms(powers: Samples) -> Samples:
    return np.array([max(log2(power) // 2, QUIETEST) for power in powers.tolist()])
