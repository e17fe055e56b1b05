"""Exact integer model of the ECG."""

from __future__ import annotations

from collections import deque
from typing import TYPE_CHECKING

import numpy as np

from biohush.apps.ecg.spec import BLOCK
from biohush_host.job import Samples
from biohush_host.reference.base import Reference
from biohush_host.reference.beats import Beats
from biohush_host.reference.biquad import Cascade
from biohush_host.reference.gain import amplify
from biohush_host.reference.mains import Mains

if TYPE_CHECKING:
    from biohush.settings import Settings, Tables


class Model(Reference):
    def __init__(self, settings: Settings, tables: Tables) -> None:
        super().__init__(settings, tables)
        self.rate_hz = settings["rate"]
        self.mains = Mains(settings, tables["mains"], BLOCK, self.emit)
        self.band = Cascade(tables["bands"][settings["band"]])
        self.beats = Beats(tables["beats"])
        self.rhythm: deque[int] = deque(maxlen=5)  # the times of the last beats
        self.unrailed_at = self.moved_at = self.good_from = 0
        self.lead_off = False

    def process(self, block: Samples) -> Samples:
        clean = self.mains.process(block[:, 0])
        beat = self.beats.process(clean)
        self._check_leads(block[:, 0], self.beats.now)
        if self.lead_off:
            self.beats.restart()
            self.rhythm.clear()
        elif beat is not None:
            self._report(beat, beat - self.beats.now + BLOCK)
        return amplify(self.band.process(clean), self.settings["gain"])

    def configure(self, name: str) -> None:
        self.mains.configure(name)
        if name == "band":
            self.band = Cascade(self.tables["bands"][self.settings["band"]])

    def skip(self, samples: int) -> None:
        self.mains.skip(samples)
        self.rhythm.clear()

    def _check_leads(self, raw: Samples, now: int) -> None:
        if np.mean(np.abs(raw) >= 32000) < 0.25:
            self.unrailed_at = now
        if self.beats.swing >= 48:
            self.moved_at = now
        if now - self.unrailed_at >= self.rate_hz / 5 or now - self.moved_at >= 2 * self.rate_hz:
            self.good_from = now + self.rate_hz
        if (now < self.good_from) != self.lead_off:
            self.lead_off = not self.lead_off
            self.emit("lead_off", BLOCK, self.lead_off)

    def _report(self, time: int, offset: int) -> None:
        if self.rhythm and time - self.rhythm[-1] > 3 * self.rate_hz:
            self.rhythm.clear()
        self.emit(
            "beat", offset, 1000 * (time - self.rhythm[-1]) // self.rate_hz if self.rhythm else 0
        )
        self.rhythm.append(time)
        if intervals := len(self.rhythm) - 1:
            self.emit(
                "heart_rate", offset, 600 * self.rate_hz * intervals // (time - self.rhythm[0])
            )
