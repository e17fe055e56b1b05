"""Exact integer model of the beat detector. Times are samples seen since the start."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from biohush_host.job import Samples
from biohush_host.reference.biquad import Cascade

if TYPE_CHECKING:
    from biohush.settings import Tables

NEVER = -(2**40)


class Top(NamedTuple):
    size: int
    time: int


def _top(block: Samples, end: int) -> Top:
    """The last of the block's largest excursions."""
    back = int(np.abs(block[::-1]).argmax())
    return Top(abs(int(block[-1 - back])), end - 1 - back)


class Beats:
    def __init__(self, table: Tables) -> None:
        self.rate_hz = table["rate_hz"]
        self.wide, self.qrs, self.smooth = (Cascade(table[k]) for k in ("wide", "qrs", "smooth"))
        self.now = self.swing = self.floor = self.energy = self.height = 0
        self.peak = Top(0, 0)
        self.restart()

    def restart(self) -> None:
        self.signal = self.noise = self.r_time = 0
        self.hump: Top | None = None
        self.beat_time, self.started = NEVER, self.now

    def _samples(self, ms: int) -> int:
        return int(self.rate_hz * ms // 1000)

    def process(self, block: Samples) -> int | None:
        """The time of a beat's R peak, once it is sure."""
        self.now += len(block)
        wide = self.wide.process(block)
        band = self.qrs.process(wide)
        top = _top(self.smooth.process(np.maximum(band, -1 - band)), self.now)
        peak = _top(wide, self.now)
        self.swing = peak.size
        if peak.size >= self.peak.size or self.now - self.peak.time > self._samples(240):
            self.peak = peak
        if self.now - self.beat_time > self._samples(1500):
            self.signal -= self.signal * len(block) // self._samples(1500)

        rising, self.energy = top.size > self.energy, top.size
        if top.size < self.floor:
            self.floor += (top.size - self.floor) // 4
        else:
            self.floor += 1 + self.floor // 32
        if rising and (not self.hump or top.size > self.hump.size):
            self.hump, self.r_time = top, self.peak.time
        elif self.hump and self.now - self.hump.time >= self._samples(140):
            size, self.hump = self.hump.size, None
            age = self.r_time - self.started
            learning = age < self._samples(1400)
            if age >= self._samples(250) and self._is_beat(size, learning) and not learning:
                return self.r_time - self._samples(5)
        return None

    def _is_beat(self, size: int, learning: bool) -> bool:
        bar = max((3 * self.noise + self.signal) // 4, 2 * self.floor, 16)
        soonest_ms = 360 if size < self.height / 2 else 200
        if size <= bar or self.r_time - self.beat_time < self._samples(soonest_ms):
            self.noise += (min(size, bar) - self.noise) // 8
            return False
        if self.signal and not learning:
            self.signal = (7 * self.signal + min(size, 3 * self.signal)) // 8
        else:
            self.signal = max(self.signal, size)
        self.height, self.beat_time = size, self.r_time
        return True
