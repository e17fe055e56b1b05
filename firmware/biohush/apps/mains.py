"""Mains removal by whichever method the settings name: the wiring that ecg and swallow share."""

import sys
from array import array

from biohush import kernels
from biohush.apps.mains_settings import HUM_LEVEL, LONGEST_DELAY, MAINS_HZ, MOST_TAPS
from biohush.kernels import calls, fastest, relock
from biohush.kernels.samples import new_block
from biohush.stages.biquad import Cascade
from biohush.stages.hum import HumRemover
from biohush.stages.hum_search import Search
from biohush.stages.timer import Timer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from biohush.events import Events
    from biohush.kernels.calls import Calls, Packed
    from biohush.settings import Settings, Tables

_PUBLISHED = ("adaline", "notch", "tracking")
_METHODS = ("auto",) + _PUBLISHED + ("off",)
_MIDWAY_MHZ = 55_000  # between the two fixed notches
# CircuitPython would take seconds to compile them, and an ESP32 may have no RAM left for code.
_LOADS_LATE = sys.platform in ("rp2", "linux")


class Mains:
    """The mains removers, of which the `cancel` setting picks one.

    It reports the mains frequency once a second. The two notches are tuned by a `Search`.
    `relocked[relock.JUMPED]` is 1 if, in the last block, the mains was found, lost or jumped.
    The published methods take 10 kB, so they are loaded only once one of them is chosen.
    """

    def __init__(self, settings: "Settings", table: "Tables", block: int, events: "Events") -> None:
        self._settings = settings
        self._table = table
        self._events = events
        self._block = block
        self._has_published = False
        self._published: dict[str, Packed] = {}
        self._source: array[int] | None = None
        self._pinned_hz = 0  # a frequency that was set, until the tracking notch has been told
        if not _LOADS_LATE:
            self._make_published()
        self._second = Timer(block, table["rate_hz"])
        self._remover = HumRemover(table, block)
        self._copy = Cascade((), block)
        self.clean = new_block(block)
        self._method = array("i", [0])  # which of _METHODS
        self._searched = array("i", [0])  # the search's frequency
        self.relocked = array("i", (0, 0))
        self.configure("cancel")

    def prepare(self, name: str, value: object) -> "Iterator[None]":
        """As `Base.prepare`."""
        if name == "cancel" and value in _PUBLISHED and not self._has_published:
            yield from self._loading()

    def _make_published(self) -> None:
        for _ in self._loading():
            pass

    def _loading(self) -> "Iterator[None]":
        """Make the published methods. An import takes about as long as a block."""
        table, block = self._table, self._block
        for kernel in ("adaline", "notch") if _LOADS_LATE else ():
            __import__("biohush.kernels." + kernel)
            yield
        from biohush.stages.adaline import Adaline

        yield
        from biohush.stages.tracking import TrackingNotch

        yield
        kernels.self_test()
        yield
        self._search = Search(table, block)
        yield
        self._adaline = Adaline(block, MOST_TAPS, LONGEST_DELAY)
        self._tracking = TrackingNotch(table, block)
        self._notches = {hz: Cascade(table["notch%d" % hz], block) for hz in (50, 60)}
        self._has_published = True
        if self._source:
            self._list_published(self._source)

    def configure(self, name: str) -> None:
        """Restart whatever depends on the setting that has changed."""
        settings = self._settings
        hz = 0 if settings["mains"] == "auto" else settings["mains"]
        if settings["cancel"] in _PUBLISHED and not self._has_published:
            self._make_published()
        if name in ("cancel", "mains"):
            self._method[0] = _METHODS.index(settings["cancel"])
            self._searched[0] = self.relocked[relock.LAST_MHZ] = 0
            self._remover.pin(hz)
            self._pinned_hz = hz or self._pinned_hz
        if not self._has_published:
            return
        if name in ("cancel", "taps", "delay", "step"):
            self._adaline.tune(settings["taps"], settings["delay"], settings["step"])
        if name in ("cancel", "mains"):
            self._search.pin(hz)
            self._notch = self._notches[hz or 50]
            if self._pinned_hz:
                self._tracking.tune(1000 * self._pinned_hz)
                self._pinned_hz = 0

    def skip(self, samples: int) -> None:
        self._remover.skip(samples)
        if self._has_published:
            self._search.restart()

    def calls(self, source: "array[int]") -> "Calls":
        """The calls that put a block of `source`, less its hum, in `clean`."""
        clean, remover = self.clean, self._remover
        self._source = source
        if self._has_published:
            self._list_published(source)
        searched = relock.watch, self.relocked, self._searched
        auto = remover.calls(source, clean) + [(relock.watch, self.relocked, remover.frequency)]
        published: Calls = [(self._run_published,), searched]
        off = [self._copy.call(source, clean), searched]
        methods = [auto] + [published] * len(_PUBLISHED) + [off]  # in the order of _METHODS
        removal = fastest(calls).switch(self._method, methods)
        return [removal] + self._second.when_due([(self._report,)])

    def _list_published(self, source: "array[int]") -> None:
        clean, search, lists = self.clean, self._search, fastest(calls)
        searching = search.spectrum.calls(source) + search.each_second([(self._tune_notches,)])
        notching: Calls = [(self._run_notch, source, clean)]
        tracking: Calls = [(self._tracking.process, source, clean)]
        self._run = lists.run
        self._published = {
            "adaline": lists.pack([(self._adaline.process, source, clean)]),
            "notch": lists.pack(notching + searching),
            "tracking": lists.pack(tracking + searching),
        }

    def _run_published(self) -> None:
        self._run(self._published[_METHODS[self._method[0]]])

    def _run_notch(self, source: "array[int]", target: "array[int]") -> None:
        self._notch.process(source, target)

    def _tune_notches(self) -> None:
        self._searched[0] = millihertz = self._search.millihertz
        if millihertz:
            self._tracking.tune(millihertz)
            self._notch = self._notches[50 if millihertz < _MIDWAY_MHZ else 60]

    def _report(self) -> None:
        method = self._settings["cancel"]
        if method == "auto":
            self._events.emit(MAINS_HZ, self._block, self._remover.millihertz)
            self._events.emit(HUM_LEVEL, self._block, self._remover.level())
        elif method == "notch" or method == "tracking":
            self._events.emit(MAINS_HZ, self._block, self._search.millihertz)
