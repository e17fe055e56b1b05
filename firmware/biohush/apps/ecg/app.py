"""Mains removal, then the band for the output, and beats from the signal before it."""

from array import array

from micropython import const

from biohush.apps.base import Base
from biohush.apps.ecg.spec import BLOCK, SPEC
from biohush.apps.mains import Mains
from biohush.kernels.gain import amplify
from biohush.stages.beats import Beats
from biohush.stages.biquad import Cascade
from biohush.stages.leads import Leads

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.events import Events
    from biohush.settings import Settings, Tables

_INTERVALS = const(4)
_LONGEST_S = const(3)  # a longer gap is missed beats, not a heart rate

_BEAT = SPEC.event("beat")
_HEART_RATE = SPEC.event("heart_rate")
_LEAD_OFF = SPEC.event("lead_off")
_BAND_LEDS = {"diagnostic": 0b01_000, "monitor": 0b10_000, "off": 0}


class App(Base):
    def __init__(self, settings: "Settings", tables: "Tables", events: "Events") -> None:
        super().__init__(settings, tables, events)
        self._rate_hz = settings["rate"]
        self._mains = Mains(settings, tables["mains"], BLOCK, events)
        self._bands = {name: Cascade(table, BLOCK) for name, table in tables["bands"].items()}
        self._beats = Beats(tables["beats"], BLOCK)
        self._leads = Leads(self._rate_hz, BLOCK)
        self._intervals = array("i", [0] * _INTERVALS)  # the latest first
        self._longest = _LONGEST_S * self._rate_hz
        self._forget_rhythm()

    def process(self, inputs: "list[array[int]]", output: "array[int]") -> None:
        settings, leads, clean = self.settings, self._leads, self._mains.clean
        self._mains.process(inputs)
        self._bands[settings["band"]].process(clean, output)
        amplify(output, output, settings["gain"], BLOCK)

        found, was_off = self._beats.process(clean), leads.off
        leads.process(inputs[0], self._beats.swing)
        if self._since_beat < 2 * self._longest:
            self._since_beat += BLOCK
        if leads.off != was_off:
            self.events.emit(_LEAD_OFF, BLOCK, 1 if leads.off else 0)
        if leads.off:
            self._beats.restart()
            self._forget_rhythm()
        elif found:
            self._report_beat(self._beats.ago)
        flash = 3 * self._since_beat < self._rate_hz
        cancelling = settings["cancel"] != "off"
        self.leds = flash | leads.off << 1 | cancelling << 2 | _BAND_LEDS[settings["band"]]

    def configure(self, name: str) -> None:
        self._mains.configure(name)
        if name == "band":
            self._bands[self.settings["band"]].reset()

    def skip(self, samples: int) -> None:
        self._mains.skip(samples)
        self._forget_rhythm()

    def _forget_rhythm(self) -> None:
        self._since_beat = 2 * self._longest
        self._known = 0

    def _report_beat(self, ago: int) -> None:
        interval, intervals = self._since_beat - ago, self._intervals
        self._since_beat = ago
        if interval > self._longest:
            self._known = interval = 0
        self.events.emit(_BEAT, BLOCK - ago, 1000 * interval // self._rate_hz)
        if not interval:
            return
        self._known = min(self._known + 1, _INTERVALS)
        total = interval
        for index in range(self._known - 1, 0, -1):
            intervals[index] = intervals[index - 1]
            total += intervals[index]
        intervals[0] = interval
        self.events.emit(_HEART_RATE, BLOCK - ago, 600 * self._rate_hz * self._known // total)
