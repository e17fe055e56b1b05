"""Mains removal, the meter, the detector and the interlock; and what is reported of them."""

import micropython
from micropython import const

from biohush.apps.base import Base
from biohush.apps.mains import Mains
from biohush.apps.swallow.spec import BLOCK, RATE_HZ, SPEC
from biohush.guard_settings import LEAD_OFF
from biohush.kernels.gain import amplify
from biohush.stages.emg_meter import Meter
from biohush.stages.swallow_detectors import CALIBRATION_SWALLOWS
from biohush.stages.swallows import Swallows

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from biohush.events import Events
    from biohush.settings import Settings, Tables

_COUNT_MASK = const(0xFFFFF)

_SWALLOW = SPEC.event("swallow")
_DURATION = SPEC.event("duration_ms")
_PEAK = SPEC.event("peak")
_RMS = SPEC.event("rms")
_FWTS = SPEC.event("fwts_db")
_ARTEFACT = SPEC.event("artefact")
_CALIBRATION = SPEC.event("calibration")
_THRESHOLD = SPEC.event("threshold")
_LEAD_OFF = SPEC.event("lead_off")


class App(Base):
    def __init__(self, settings: "Settings", tables: "Tables", events: "Events") -> None:
        super().__init__(settings, tables, events)
        self._mains = Mains(settings, tables["mains"], BLOCK, events)
        self._meter = Meter(tables)
        self._swallows = Swallows(tables, self)
        self._count = self._calibration = self._since_report = 0
        self._rms_per_level = 0  # Q4, as of the last swallow
        self._lead_off = False

    @micropython.native
    def process(self, inputs: "list[array[int]]", output: "array[int]") -> None:
        settings, meter, swallows = self.settings, self._meter, self._swallows
        self._mains.process(inputs)
        meter.process(inputs[0], self._mains.clean)
        shown = meter.band if settings["band"] == "emg" else self._mains.clean
        amplify(shown, output, settings["gain"], BLOCK)

        threshold = settings["threshold"] * 32768 // 10_000
        if swallows.process(meter, settings["detector"], threshold):
            self.pulse_ms = settings["pulse"]
        self.hold_off = LEAD_OFF if swallows.contact.off else None
        if swallows.finished:
            self._report_swallow()
        self._report_state(threshold)

    def configure(self, name: str) -> None:
        self._mains.configure(name)
        if name == "detector":
            self.act("calibrate")

    def act(self, name: str) -> None:
        self._swallows.restart()

    def skip(self, samples: int) -> None:
        self._mains.skip(samples)
        self._swallows.skip()

    def _report_swallow(self) -> None:
        swallows, events = self._swallows, self.events
        bursts, rms = swallows.bursts, swallows.totals.rms()
        onset = BLOCK - bursts.age * BLOCK
        self._count = (self._count + 1) & _COUNT_MASK
        events.emit(_SWALLOW, onset, self._count)
        events.emit(_DURATION, onset, (bursts.age - bursts.quiet) * BLOCK)
        events.emit(_PEAK, onset, swallows.peak)
        events.emit(_RMS, onset, rms)
        events.emit(_FWTS, onset, swallows.totals.centibels())
        if swallows.overlapped:
            events.emit(_ARTEFACT, onset, 1)
        else:
            self._rms_per_level = min(16 * rms // bursts.mean(), 1024)

    @micropython.native
    def _report_state(self, threshold: int) -> None:
        detector, lead_off = self._swallows.detector, self._swallows.contact.off
        manual = self.settings["detector"] == "power"
        if lead_off != self._lead_off:
            self._lead_off = lead_off
            self.events.emit(_LEAD_OFF, BLOCK, 1 if lead_off else 0)
        calibration = CALIBRATION_SWALLOWS if detector.level else detector.learnt
        if calibration != self._calibration:
            self._calibration = calibration
            self.events.emit(_CALIBRATION, BLOCK, calibration)
        self._since_report += BLOCK
        if self._since_report >= RATE_HZ:
            self._since_report -= RATE_HZ
            if manual or detector.level:
                learnt = detector.bar() * self._rms_per_level >> 4
                self.events.emit(_THRESHOLD, BLOCK, threshold if manual else learnt)
        calibrating = not (manual or detector.level)
        armed = self.settings["armed"] == "yes"
        self.leds = self.pulsing | armed << 1 | calibrating << 2 | lead_off << 3
