"""Exact integer model of the ECG's lead-off test. It takes any number of blocks at once."""

from __future__ import annotations

import numpy as np

from biohush_host.dsp.samples import Samples

RAIL = 30_000
_JUMP = 6144
_FAR_OUT = 22_528
_STILL = 128


class Leads:
    """The detector of `biohush.apps.ecg.kernels.leads`. Times are samples since the start."""

    def __init__(self, rate_hz: int, block: int) -> None:
        self._rate_hz, self._block = rate_hz, block
        self._now = self._railed = self._moved_at = self._good_from = 0
        self._low = self._high = self._baseline = self._recent = self._plateau = self._seen = 0
        self._jumped_at: int | None = None

    def process(self, raw: Samples) -> list[bool]:
        """Whether a lead is off, at the end of each block."""
        blocks = raw.reshape(-1, self._block)
        railed = (np.abs(blocks) >= RAIL).mean(axis=1) >= 0.25
        measures = blocks.sum(axis=1) // self._block, blocks.min(axis=1), blocks.max(axis=1), railed
        return list(map(self._is_off, *(each.tolist() for each in measures)))

    def _is_off(self, mean: int, low: int, high: int, railed: bool) -> bool:
        self._follow_plateau(mean)
        now = self._now = self._now + self._block
        self._railed = railed * (self._railed + self._block * (1 + (high - low >= 2 * RAIL)))
        self._low, self._high = min(self._low, low), max(self._high, high)
        if self._high - self._low >= _STILL:
            self._low, self._high, self._moved_at = low, high, now
        held = 0 if self._jumped_at is None else now - self._jumped_at
        stuck = max(held, self._railed / 2) >= self._rate_hz / 5
        if stuck or now - self._moved_at >= 2 * self._rate_hz:
            self._good_from = now + self._rate_hz
        return now < self._good_from

    def _follow_plateau(self, mean: int) -> None:
        if abs(mean - self._plateau) > _STILL:
            above = mean - max(self._baseline, self._recent)
            below = min(self._baseline, self._recent) - mean
            known = self._seen >= self._rate_hz
            jumped = max(above, below) >= _JUMP if known else abs(mean) >= _FAR_OUT
            self._plateau, self._jumped_at = mean, self._now if jumped else None
        elif self._jumped_at is not None:
            return
        self._seen += self._block * (self._seen < 2 * self._rate_hz)
        self._baseline += (mean - self._baseline) * self._block // self._seen
        self._recent += (mean - self._recent) * 4 * self._block // self._rate_hz
