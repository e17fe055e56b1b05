"""Mains removal by whichever method the settings name: the wiring that ecg and swallow share."""

import micropython
from micropython import const

from biohush.apps.mains_settings import HUM_LEVEL, LONGEST_DELAY, MAINS_HZ, MOST_TAPS
from biohush.kernels.samples import new_block
from biohush.stages.adaline import Adaline
from biohush.stages.biquad import Cascade
from biohush.stages.hum import HumRemover
from biohush.stages.hum_search import Search
from biohush.stages.tracking import TrackingNotch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from biohush.events import Events
    from biohush.settings import Settings, Tables

_RELOCK_MHZ = const(750)


class Mains:
    """Reports what it knows of the mains once a second. The notches are tuned by a search.

    `relocked` says that the last block ended with the mains found, lost or at a new frequency.
    """

    def __init__(self, settings: "Settings", table: "Tables", block: int, events: "Events") -> None:
        self._settings = settings
        self._events = events
        self._block = block
        self._rate_hz = table["rate_hz"]
        self._remover = HumRemover(table, block)
        self._search = Search(table, block)
        self._adaline = Adaline(block, MOST_TAPS, LONGEST_DELAY)
        self._tracking = TrackingNotch(table, block)
        self._notches = {hz: Cascade(table["notch%d" % hz], block) for hz in (50, 60)}
        self._copy = Cascade((), block)
        self.clean = new_block(block)
        self._cleaned = [self.clean]
        self._since_report = 0
        self.relocked = False
        self.configure("cancel")

    def configure(self, name: str) -> None:
        """Start afresh if the setting that changed is one of these."""
        settings = self._settings
        if name in ("cancel", "taps", "delay", "step"):
            self._adaline.tune(settings["taps"], settings["delay"], settings["step"])
        if name in ("cancel", "mains"):
            hz = 0 if settings["mains"] == "auto" else settings["mains"]
            self._remover.pin(hz)
            self._search.pin(hz)
            self._notch = self._notches[hz or 50]
            if hz:
                self._tracking.tune(1000 * hz)

    def skip(self, samples: int) -> None:
        self._remover.skip(samples)
        self._search.restart()

    @micropython.native
    def process(self, inputs: "list[array[int]]") -> None:
        """Put the one input, less its hum, in `clean`."""
        method = self._settings["cancel"]
        source, target = inputs[0], self.clean
        finder = self._remover if method == "auto" else self._search
        before = finder.millihertz
        if method == "auto":
            self._remover.process(inputs, self._cleaned)
        elif method == "adaline":
            self._adaline.process(source, target)
        elif method == "off":
            self._copy.process(source, target)
        else:
            (self._notch if method == "notch" else self._tracking).process(source, target)
            if self._search.process(source) and self._search.millihertz:
                self._tracking.tune(self._search.millihertz)
                self._notch = self._notches[50 if self._search.millihertz < 55_000 else 60]
        self.relocked = not -_RELOCK_MHZ < finder.millihertz - before < _RELOCK_MHZ
        self._since_report += self._block
        if self._since_report >= self._rate_hz:
            self._since_report -= self._rate_hz
            self._report(method)

    def _report(self, method: str) -> None:
        if method == "auto":
            self._events.emit(MAINS_HZ, self._block, self._remover.millihertz)
            self._events.emit(HUM_LEVEL, self._block, self._remover.level())
        elif method == "notch" or method == "tracking":
            self._events.emit(MAINS_HZ, self._block, self._search.millihertz)
