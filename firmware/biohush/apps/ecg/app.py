"""The ECG app: mains removal, then a band-pass for the output and beat detection beside it."""

from micropython import const

from biohush.apps.base import Base
from biohush.apps.ecg.bands import Bands
from biohush.apps.ecg.beats import TICK_MS, BeatSelector
from biohush.apps.ecg.leads import Leads
from biohush.apps.ecg.qrs import QrsFinder
from biohush.apps.ecg.quality import NO_ECG
from biohush.apps.ecg.rate import HeartRate
from biohush.apps.ecg.spec import BLOCK, SPEC
from biohush.apps.mains import Mains
from biohush.stages.output import Output

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Iterable

    from biohush.apps.ecg.qrs import Candidate
    from biohush.events import Events
    from biohush.kernels.calls import Calls
    from biohush.settings import Settings, Tables

_FIRST_QUALITY_MS = const(3000)
_QUALITY_MS = const(1000)  # between reports

_BEAT = SPEC.event("beat")
_HEART_RATE = SPEC.event("heart_rate")
_LEAD_OFF = SPEC.event("lead_off")
_SIGNAL_QUALITY = SPEC.event("signal_quality")
_TOO_FAST = SPEC.event("too_fast")
_BAND_LEDS = {"diagnostic": 0b01_000, "monitor": 0b10_000, "off": 0}


class App(Base):
    """The ECG app. Kernels do each block's work; Python runs only for a candidate or a tick."""

    def __init__(self, settings: "Settings", tables: "Tables", events: "Events") -> None:
        super().__init__(settings, tables, events)
        self._mains = Mains(settings, tables["mains"], BLOCK, events)
        self._bands = Bands(tables["bands"], BLOCK)
        self._output = Output()
        self._leads = Leads(settings["rate"], BLOCK)
        self._finder = QrsFinder(settings["rate"], BLOCK)
        self._selector = BeatSelector(self._finder, self._on_beat)
        self._rate = HeartRate()
        self._flash_ticks = 0
        self._until_quality_ms = _FIRST_QUALITY_MS
        self.configure("band")

    def calls(self, inputs: "list[array[int]]", output: "array[int]") -> "Calls":
        raw, clean = inputs[0], self._mains.clean
        cleaning = self._mains.calls(raw)
        filtering = self._bands.calls(clean, output)
        showing = self._output.calls(whole=clean, band=output, target=output)
        finding = self._finder.calls(clean, TICK_MS)
        watching = self._leads.calls(raw, self._on_lead_change)
        selecting = self._finder.when_due(self._on_candidate, self._tick)
        return cleaning + filtering + showing + finding + watching + selecting

    def prepare(self, name: str, value: object) -> "Iterable[None]":
        return self._mains.prepare(name, value)

    def configure(self, name: str) -> None:
        self._mains.configure(name)
        self._output.tune(self.settings)
        if name == "band":
            self._bands.choose(self.settings["band"])
        self._show()

    def skip(self, samples: int) -> None:
        self._mains.skip(samples)
        self._selector.skip()

    def _on_lead_change(self) -> None:
        self.events.emit(_LEAD_OFF, BLOCK, self._leads.is_off())
        self._selector.restart()
        self._show()

    def _on_candidate(self) -> None:
        if not self._leads.is_off():
            self._selector.consider()

    def _tick(self) -> None:
        if self._flash_ticks:
            self._flash_ticks -= 1
            self._show()
        self._selector.tick()
        self._until_quality_ms -= TICK_MS
        if not self._until_quality_ms:
            self._until_quality_ms = _QUALITY_MS
            self._report_quality()

    def _report_quality(self) -> None:
        quality = self._selector.quality
        level = NO_ECG if self._selector.is_silent() else quality.level
        if level and quality.is_too_fast():
            self.events.emit(_TOO_FAST, BLOCK, 1)
            level = NO_ECG
        self.events.emit(_SIGNAL_QUALITY, BLOCK, level)

    def _on_beat(self, beat: "Candidate", interval_ms: int) -> None:
        offset = self._finder.offset(beat.time_ms)
        self.events.emit(_BEAT, offset, interval_ms)
        self._rate.add(interval_ms)
        # A beat of an unknown shape gives a rate only if it is on time.
        expected = beat.template or self._rate.is_on_time()
        if interval_ms and expected and self._selector.quality.supports_rate(beat):
            self.events.emit(_HEART_RATE, offset, self._rate.tenths())
        self._flash_ticks = 1 if 2 * self._finder.now_ms[0] < TICK_MS else 2
        self._show()

    def _show(self) -> None:
        flash, cancelling = self._flash_ticks > 0, self.settings["cancel"] != "off"
        band = _BAND_LEDS[self.settings["band"]]
        self.leds = flash | self._leads.is_off() << 1 | cancelling << 2 | band
