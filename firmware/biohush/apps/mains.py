"""Mains removal by whichever method the settings name: the wiring that ecg and swallow share."""

from array import array

from biohush.apps.mains_settings import HUM_LEVEL, LONGEST_DELAY, MAINS_HZ, MOST_TAPS
from biohush.kernels import calls, fastest, relock
from biohush.kernels.samples import new_block
from biohush.stages.adaline import Adaline
from biohush.stages.biquad import Cascade
from biohush.stages.hum import HumRemover
from biohush.stages.hum_search import Search
from biohush.stages.timer import Timer
from biohush.stages.tracking import TrackingNotch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.events import Events
    from biohush.kernels.calls import Calls
    from biohush.settings import Settings, Tables

_METHODS = ("auto", "adaline", "notch", "tracking", "off")


class Mains:
    """The mains removers, of which the `cancel` setting picks one.

    It reports the mains frequency once a second. The two notches are tuned by a `Search`.
    `relocked[0]` is 1 if, in the last block, the mains was found, lost or jumped in frequency.
    """

    def __init__(self, settings: "Settings", table: "Tables", block: int, events: "Events") -> None:
        self._settings = settings
        self._events = events
        self._block = block
        self._second = Timer(block, table["rate_hz"])
        self._remover = HumRemover(table, block)
        self._search = Search(table, block)
        self._adaline = Adaline(block, MOST_TAPS, LONGEST_DELAY)
        self._tracking = TrackingNotch(table, block)
        self._notches = {hz: Cascade(table["notch%d" % hz], block) for hz in (50, 60)}
        self._copy = Cascade((), block)
        self.clean = new_block(block)
        self._method = array("i", [0])  # which of _METHODS
        self._searched = array("i", [0])  # the search's frequency
        self.relocked = array("i", (0, 0))
        self.configure("cancel")

    def configure(self, name: str) -> None:
        """Restart whatever depends on the setting that has changed."""
        settings = self._settings
        if name in ("cancel", "taps", "delay", "step"):
            self._adaline.tune(settings["taps"], settings["delay"], settings["step"])
        if name in ("cancel", "mains"):
            self._method[0] = _METHODS.index(settings["cancel"])
            self._searched[0] = self.relocked[relock.LAST_MHZ] = 0
            hz = 0 if settings["mains"] == "auto" else settings["mains"]
            self._remover.pin(hz)
            self._search.pin(hz)
            self._notch = self._notches[hz or 50]
            if hz:
                self._tracking.tune(1000 * hz)

    def skip(self, samples: int) -> None:
        self._remover.skip(samples)
        self._search.restart()

    def calls(self, source: "array[int]") -> "Calls":
        """The calls that put a block of `source`, less its hum, in `clean`."""
        clean, remover, search = self.clean, self._remover, self._search
        searching = search.spectrum.calls(source) + search.each_second([(self._tune_notches,)])
        searched: Calls = [(relock.watch, self.relocked, self._searched)]
        methods: list[Calls] = [
            remover.calls(source, clean) + [(relock.watch, self.relocked, remover.frequency)],
            [(self._adaline.process, source, clean)] + searched,
            [(self._run_notch, source, clean)] + searching + searched,
            [(self._tracking.process, source, clean)] + searching + searched,
            [self._copy.call(source, clean)] + searched,
        ]
        removal = fastest(calls).switch(self._method, methods)
        return [removal] + self._second.when_due([(self._report,)])

    def _run_notch(self, source: "array[int]", target: "array[int]") -> None:
        self._notch.process(source, target)

    def _tune_notches(self) -> None:
        self._searched[0] = millihertz = self._search.millihertz
        if millihertz:
            self._tracking.tune(millihertz)
            self._notch = self._notches[50 if millihertz < 55_000 else 60]

    def _report(self) -> None:
        method = self._settings["cancel"]
        if method == "auto":
            self._events.emit(MAINS_HZ, self._block, self._remover.millihertz)
            self._events.emit(HUM_LEVEL, self._block, self._remover.level())
        elif method == "notch" or method == "tracking":
            self._events.emit(MAINS_HZ, self._block, self._search.millihertz)
