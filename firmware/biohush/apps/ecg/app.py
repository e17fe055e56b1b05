"""The ECG app: mains removal, then a band-pass for the output and beat detection beside it."""

from array import array

from micropython import const

from biohush.apps.base import Base
from biohush.apps.ecg.beats import TICK_MS, BeatSelector
from biohush.apps.ecg.kernels import extent, leads
from biohush.apps.ecg.qrs import QrsFinder
from biohush.apps.ecg.quality import NO_ECG
from biohush.apps.ecg.spec import BLOCK, SPEC
from biohush.apps.mains import Mains
from biohush.kernels import calls, fastest
from biohush.stages.biquad import Cascade
from biohush.stages.gain import Gain

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from biohush.apps.ecg.qrs import Candidate
    from biohush.events import Events
    from biohush.kernels.calls import Calls
    from biohush.settings import Settings, Tables

_INTERVALS = const(4)  # RR intervals that are averaged for the heart rate
_FIRST_QUALITY_MS = const(3000)

_BEAT = SPEC.event("beat")
_HEART_RATE = SPEC.event("heart_rate")
_LEAD_OFF = SPEC.event("lead_off")
_SIGNAL_QUALITY = SPEC.event("signal_quality")
_TOO_FAST = SPEC.event("too_fast")
_BANDS = ("diagnostic", "monitor", "off")
_BAND_LEDS = {"diagnostic": 0b01_000, "monitor": 0b10_000, "off": 0}


class App(Base):
    """The ECG app. Kernels do each block's work; Python runs only for a candidate or a tick."""

    def __init__(self, settings: "Settings", tables: "Tables", events: "Events") -> None:
        super().__init__(settings, tables, events)
        self._mains = Mains(settings, tables["mains"], BLOCK, events)
        self._bands = [Cascade(tables["bands"][name], BLOCK) for name in _BANDS]
        self._band = array("i", [0])  # which of them
        self._gain = Gain()
        self._leads = leads.new_state(settings["rate"])
        self._finder = QrsFinder(settings["rate"], BLOCK)
        self._selector = BeatSelector(self._finder, self._on_beat)
        self._intervals = array("i", [0] * _INTERVALS)  # in ms, the latest first
        self._run = 0  # how many of them follow on from each other
        self._lead_off = False
        self._flash_ticks = 0
        self._until_quality_ms = _FIRST_QUALITY_MS
        self.configure("band")

    def calls(self, inputs: "list[array[int]]", output: "array[int]") -> "Calls":
        lists, finder, lead = fastest(calls), self._finder, self._leads
        raw, clean = inputs[0], self._mains.clean
        filtering = [
            lists.switch(self._band, [[band.call(clean, output)] for band in self._bands]),
            self._gain.call(output, output),
        ]
        watching_leads: Calls = [
            (extent.measure, lead, raw, BLOCK, leads.RAIL),
            (leads.follow_range, lead, BLOCK),
            (leads.follow_plateau, lead, BLOCK),
            (leads.decide, lead, BLOCK),
        ]
        deciding = [
            lists.when(memoryview(lead)[leads.CHANGED :], [(self._on_lead_change,)]),
            lists.when(finder.found, [(self._on_candidate,)]),
            lists.when(finder.ticks, [(self._tick,)]),
        ]
        finding = finder.calls(clean, TICK_MS)
        return self._mains.calls(raw) + filtering + finding + watching_leads + deciding

    def prepare(self, name: str, value: object) -> "Iterable[None]":
        return self._mains.prepare(name, value)

    def configure(self, name: str) -> None:
        self._mains.configure(name)
        self._gain.tune(self.settings["gain"])
        if name == "band":
            self._band[0] = _BANDS.index(self.settings["band"])
            self._bands[self._band[0]].reset()
        self._show()

    def skip(self, samples: int) -> None:
        self._mains.skip(samples)
        self._selector.skip()

    def _on_lead_change(self) -> None:
        self._lead_off = not self._lead_off
        self.events.emit(_LEAD_OFF, BLOCK, 1 if self._lead_off else 0)
        self._selector.restart()
        self._show()

    def _on_candidate(self) -> None:
        if not self._lead_off:
            self._selector.consider()

    def _tick(self) -> None:
        if self._flash_ticks:
            self._flash_ticks -= 1
            self._show()
        self._selector.tick()
        self._until_quality_ms -= TICK_MS
        if not self._until_quality_ms:
            self._until_quality_ms = 1000
            self._report_quality()

    def _report_quality(self) -> None:
        quality = self._selector.quality
        level = NO_ECG if self._selector.is_silent() else quality.level
        if level and quality.is_too_fast():
            self.events.emit(_TOO_FAST, BLOCK, 1)
            level = NO_ECG
        self.events.emit(_SIGNAL_QUALITY, BLOCK, level)

    def _on_beat(self, beat: "Candidate", interval_ms: int) -> None:
        offset, intervals, total = self._finder.offset(beat.time_ms), self._intervals, interval_ms
        self.events.emit(_BEAT, offset, interval_ms)
        self._run = min(self._run + 1, _INTERVALS) if interval_ms else 0
        for index in range(self._run - 1, 0, -1):
            intervals[index] = intervals[index - 1]
            total += intervals[index]
        intervals[0] = interval_ms
        # A beat of an unknown shape gives a rate only if it is within an eighth of its time.
        on_time = self._run > 1 and 8 * abs(self._run * interval_ms - total) < total
        expected = beat.template or on_time
        if interval_ms and expected and self._selector.quality.supports_rate(beat):
            self.events.emit(_HEART_RATE, offset, (600_000 * self._run + total // 2) // total)
        self._flash_ticks = 1 if 2 * self._finder.now_ms[0] < TICK_MS else 2
        self._show()

    def _show(self) -> None:
        flash, cancelling = self._flash_ticks > 0, self.settings["cancel"] != "off"
        band = _BAND_LEDS[self.settings["band"]]
        self.leds = flash | self._lead_off << 1 | cancelling << 2 | band
