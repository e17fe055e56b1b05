"""Exact integer model of the choice of mains remover.

Firmware: `biohush.apps.mains`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from biohush.apps.mains_settings import LONGEST_DELAY, MOST_TAPS
from biohush_host.dsp.reference.biquad import Cascade
from biohush_host.dsp.reference.hum import HumRemover
from biohush_host.dsp.reference.hum_search import Search
from biohush_host.dsp.reference.published_removers import Adaline, TrackingNotch
from biohush_host.dsp.samples import Samples

if TYPE_CHECKING:
    from biohush.settings import Settings, Tables

JUMP_MHZ, MIDWAY_MHZ = 750, 55_000


class Mains:
    """The mains removers, of which `cancel` picks one. Takes a block, or one of `stretches`."""

    def __init__(
        self, settings: Settings, table: Tables, block: int, emit: Callable[[str, int, int], None]
    ) -> None:
        self.settings, self.emit, self.rate_hz = settings, emit, table["rate_hz"]
        self.remover, self.search = HumRemover(table, block), Search(table, block)
        self.adaline, self.tracking = Adaline(MOST_TAPS + LONGEST_DELAY), TrackingNotch(table)
        self.notches = {50: Cascade(table["notch50"]), 60: Cascade(table["notch60"])}
        self.block, self.seen, self.relocked = block, 0, False
        self.configure("cancel")

    def configure(self, name: str) -> None:
        if name in ("cancel", "taps", "delay", "step"):
            self.adaline.tune(*(self.settings[key] for key in ("taps", "delay", "step")))
        if name in ("cancel", "mains"):
            pinned_hz = self.settings["mains"] if self.settings["mains"] != "auto" else 0
            self.remover.pin(pinned_hz)
            self.search.pin(pinned_hz)
            self.notch_hz = pinned_hz or 50
            if pinned_hz:
                self.tracking.tune(1000 * pinned_hz)

    def skip(self, samples: int) -> None:
        self.remover.skip(samples)
        self.search.restart()

    def stretches(self, samples: int) -> Iterator[slice]:
        """Cut whole blocks so that only the last of a stretch can retune or report.

        Process each stretch before asking for the next.
        """
        start = 0
        while start < samples:
            method = self.settings["cancel"]
            search = self.remover.search if method == "auto" else self.search
            to_report = -((self.seen % self.rate_hz - self.rate_hz) // self.block) * self.block
            longest = self.block if method == "adaline" else min(search.awaited, to_report)
            stop = min(start + longest, samples)
            yield slice(start, stop)
            start = stop

    def process(self, block: Samples) -> Samples:
        method, reports = self.settings["cancel"], {}
        finder = self.remover if method == "auto" else self.search
        before_mhz = finder.millihertz
        self.seen += len(block)
        due = self.seen % self.rate_hz < self.block
        if method == "auto":
            block = self.remover.process(block[:, np.newaxis])[:, 0]
            if due:
                reports = {"mains_hz": self.remover.millihertz, "hum_level": self.remover.level()}
        elif method == "adaline":
            block = self.adaline.process(block)
        elif method != "off":
            block = self._notch(block, method)
            reports = {"mains_hz": self.search.millihertz} if due else {}
        self.relocked = abs(finder.millihertz - before_mhz) >= JUMP_MHZ
        for name, value in reports.items():
            self.emit(name, len(block), value)
        return block

    def _notch(self, block: Samples, method: str) -> Samples:
        clean = (self.notches[self.notch_hz] if method == "notch" else self.tracking).process(block)
        if self.search.process(block) and (millihertz := self.search.millihertz):
            self.tracking.tune(millihertz)
            self.notch_hz = 60 if millihertz >= MIDWAY_MHZ else 50
        return clean
