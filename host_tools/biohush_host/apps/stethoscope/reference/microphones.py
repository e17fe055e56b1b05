"""Exact integer model of offset removal and of the microphone check."""

import numpy as np

from biohush_host.dsp.reference.fir import saturate
from biohush_host.dsp.reference.jit import jit
from biohush_host.dsp.samples import Samples

RAIL = 32752
UNPLUGGED = 96
PAUSE = 8  # blocks
OFFSET_BITS, DECAY_BITS = 9, 6
HEADROOM, PAUSED_HEADROOM_BITS, MARGIN = 2, 2, 255


@jit
def _subtract_mean(samples: Samples, totals: Samples, channel: int) -> None:
    total = totals[channel]
    for n, x in enumerate(samples):
        samples[n] = centred = x - total // 2**OFFSET_BITS
        total += centred
    totals[channel] = total


class Microphones:
    """A DC blocker for both microphones, with a watch for clipping and silence.

    y = x - m, where the mean m moves 1/512 of the way to x each sample.
    """

    def __init__(self, clips_at: int = RAIL) -> None:
        self.clips_at = clips_at
        self.totals = np.zeros(2, np.int64)
        self.chest_level = self.paused_blocks = 0
        self.loudest = 0  # the highest peak that a canceller may give

    def admit(self, chest: Samples, ambient: Samples) -> tuple[Samples, Samples, bool]:
        """Both without their offsets, and whether a canceller may learn from them."""
        if max(abs(chest).max(), abs(ambient).max()) >= self.clips_at:
            self.pause()
        chest, ambient = self._centre(0, chest), self._centre(1, ambient)
        decayed = self.chest_level - self.chest_level // 2**DECAY_BITS
        self.chest_level = max(decayed, int(abs(chest).max()))
        learning = not self.paused_blocks and self.chest_level > UNPLUGGED
        headroom = 1 + 2**-PAUSED_HEADROOM_BITS if self.paused_blocks else HEADROOM
        self.loudest = int(self.chest_level * headroom) + MARGIN
        self.paused_blocks = max(self.paused_blocks - 1, 0)
        return chest, ambient, learning

    def pause(self) -> None:
        self.paused_blocks = PAUSE

    def _centre(self, channel: int, samples: Samples) -> Samples:
        samples = np.array(samples, np.int64)
        _subtract_mean(samples, self.totals, channel)
        return saturate(samples)
