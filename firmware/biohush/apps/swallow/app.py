"""The swallow app: mains removal, the meter and the detector, with their events and LEDs."""

from array import array

from micropython import const

from biohush.apps.base import Base
from biohush.apps.mains import Mains
from biohush.apps.swallow.calibration import NOT_STARTED
from biohush.apps.swallow.meter import Meter
from biohush.apps.swallow.spec import BLOCK, RATE_HZ, SPEC
from biohush.apps.swallow.swallows import Swallows
from biohush.guard_settings import HOLD_OFF_MS, LEAD_OFF, MAINS, START_HOLD_OFF_MS, VETO
from biohush.kernels import calls, fastest
from biohush.stages.gain import Gain

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from biohush.apps.swallow.veto import Veto
    from biohush.events import Events
    from biohush.kernels.calls import Calls
    from biohush.settings import Settings, Tables

_COUNT_MASK = const(0xFFFFF)
_RESET_MAINS = ("cancel", "mains", "taps", "delay", "step")

# After a failure, the number of flashes of the calibrating LED gives the reason. In blocks:
_FLASH_LIT = const(10)
_FLASH = const(24)
_ROUND = const(320)

_SWALLOW = SPEC.event("swallow")
_DURATION = SPEC.event("duration_ms")
_PEAK = SPEC.event("peak")
_RMS = SPEC.event("rms")
_FWTS = SPEC.event("fwts_db")
_ARTEFACT = SPEC.event("artefact")
_CALIBRATION = SPEC.event("calibration")
_THRESHOLD = SPEC.event("threshold")
_LEAD_OFF = SPEC.event("lead_off")
_CALIBRATION_FAILED = SPEC.event("calibration_failed")
_BURST = SPEC.event("burst")
_LIP = SPEC.event("lip")
_LIP_OFF = SPEC.event("lip_off")


class App(Base):
    """The swallow trigger. It asks for a pulse at each swallow; `biohush.guard` has the pin."""

    def __init__(self, settings: "Settings", tables: "Tables", events: "Events") -> None:
        super().__init__(settings, tables, events)
        self._mains = self._make_mains()
        self._meter = Meter(tables)
        self._banded = array("i", [0])  # 1 if the output is the meter's band
        self._gain = Gain()
        self._veto: Veto | None = None
        if settings["veto"] == "on":
            from biohush.apps.swallow import veto

            self._veto = veto.Veto(tables)
        self._swallows = Swallows(tables, self._veto)
        self._count = self._since_report = self._flash_time = 0
        self._unsettled_ms = 0  # for how much longer the mains remover may be settling
        self._began_in: int | None = None  # the hold-off in which the present burst began
        self._rms_per_strength = 0  # Q4, as of the calibration
        self._sent_count = self._sent_failures = 0
        self._sent_lead_off = self._sent_lip_off = False
        self.configure("detector")

    def _make_mains(self) -> Mains:
        return Mains(self.settings, self.tables["mains"], BLOCK, self.events)

    def calls(self, inputs: "list[array[int]]", output: "array[int]") -> "Calls":
        raw, clean, meter = inputs[0], self._mains.clean, self._meter
        outputs = [[self._gain.call(shown, output)] for shown in (clean, meter.band)]
        filtering = [fastest(calls).switch(self._banded, outputs)]
        lip = self._veto.calls(inputs[1]) if self._veto else []
        return self._mains.calls(raw) + meter.calls(raw, clean) + lip + filtering + self._deciding()

    def _deciding(self) -> "Calls":
        return [(self._meter.read,), (self._decide,)]

    def prepare(self, name: str, value: object) -> "Iterable[None]":
        return self._mains.prepare(name, value)

    def configure(self, name: str) -> None:
        settings, swallows = self.settings, self._swallows
        self._mains.configure(name)
        self._banded[0] = 1 if settings["band"] == "emg" else 0
        self._gain.tune(settings["gain"])
        swallows.exclude_burst()
        swallows.threshold = settings["threshold"] * 32768 // 10_000
        calibration = swallows.calibration
        calibration.retries = settings["calibration"] == "auto"
        if name in _RESET_MAINS:
            self._unsettled_ms = START_HOLD_OFF_MS
        elif name == "detector" or (name == "calibration" and not calibration.strength):
            self.act("calibrate")
            if calibration.running and not calibration.retries:
                calibration.fail(NOT_STARTED)

    def act(self, name: str) -> None:
        self._swallows.restart(self.settings["detector"])

    def skip(self, samples: int) -> None:
        self._mains.skip(samples)
        if self._veto:
            self._veto.skip(samples)
        self._swallows.exclude_burst()

    def _decide(self) -> None:
        """Run the detector on the latest block, ask for any pulse, and send the events."""
        swallows = self._swallows
        begins = swallows.process(self._meter, self)
        if self._mains.relocked[0] and self._unsettled_ms < HOLD_OFF_MS:
            self._unsettled_ms = HOLD_OFF_MS
        hold_off = None
        if self._unsettled_ms > 0:
            self._unsettled_ms -= BLOCK
            hold_off = MAINS
        if swallows.bursts.age == 1:
            self._began_in = hold_off if self.held_off is None else self.held_off
        if begins:
            self.pulse_ms = self.settings["pulse"]
            self.stirring_ms = swallows.bursts.stirring * BLOCK
        if self.pulse_ms and hold_off is None:
            hold_off = VETO if swallows.vetoed else self._began_in
        self.hold_off = LEAD_OFF if swallows.contact.off else hold_off
        self._report()

    def _report(self) -> None:
        swallows = self._swallows
        lead_off = swallows.contact.off
        if swallows.finished:
            self._report_swallow()
        if swallows.size:
            self.events.emit(_BURST, BLOCK, swallows.size)
        if self._veto:
            self._report_lip(self._veto)
        if lead_off != self._sent_lead_off:
            self._sent_lead_off = lead_off
            self.events.emit(_LEAD_OFF, BLOCK, 1 if lead_off else 0)
        calibrating = False
        if not swallows.calibration.strength or swallows.calibration.count != self._sent_count:
            calibrating = self._report_calibration()
        armed = self.settings["armed"] != "no"
        self.leds = self.pulsing | armed << 1 | calibrating << 2 | lead_off << 3
        self._since_report += BLOCK
        if self._since_report >= RATE_HZ:
            self._since_report -= RATE_HZ
            self._report_threshold()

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
        elif swallows.calibration.count != self._sent_count:
            self._rms_per_strength = min(16 * rms // swallows.strength, 1024)

    def _report_lip(self, veto: "Veto") -> None:
        if self._swallows.size:
            self.events.emit(_LIP, BLOCK, 10 * veto.before // veto.bursts.rest)
        if veto.contact.off != self._sent_lip_off:
            self._sent_lip_off = veto.contact.off
            self.events.emit(_LIP_OFF, BLOCK, 1 if veto.contact.off else 0)

    def _report_calibration(self) -> bool:
        """Report its progress or failure, and return whether its LED is lit."""
        calibration = self._swallows.calibration
        if calibration.count != self._sent_count:
            self._sent_count = calibration.count
            self.events.emit(_CALIBRATION, BLOCK, calibration.count)
        if calibration.failure is None:
            return calibration.running
        if calibration.failures != self._sent_failures:
            self._sent_failures, self._flash_time = calibration.failures, -_FLASH
            self.events.emit(_CALIBRATION_FAILED, BLOCK, calibration.failure)
        time = self._flash_time
        self._flash_time = time + 1 if time < _ROUND else 0
        return 0 <= time // _FLASH <= calibration.failure and time % _FLASH < _FLASH_LIT

    def _report_threshold(self) -> None:
        swallows = self._swallows
        if swallows.method == "power":
            self.events.emit(_THRESHOLD, BLOCK, swallows.threshold)
        elif swallows.detector.strength:
            learnt = swallows.detector.reference() * self._rms_per_strength >> 4
            self.events.emit(_THRESHOLD, BLOCK, learnt)
