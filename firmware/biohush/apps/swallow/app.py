"""The swallow app: mains removal, the meter and the detector, with their LEDs and reporter."""

from micropython import const

from biohush.apps.base import Base
from biohush.apps.mains import Mains
from biohush.apps.swallow.calibration import NOT_STARTED
from biohush.apps.swallow.meter import Meter
from biohush.apps.swallow.reporter import Reporter
from biohush.apps.swallow.spec import BLOCK
from biohush.apps.swallow.swallows import Swallows
from biohush.guard_settings import HOLD_OFF_MS, LEAD_OFF, MAINS, START_HOLD_OFF_MS, VETO
from biohush.kernels.relock import JUMPED
from biohush.stages.output import Output

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Iterable

    from biohush.apps.swallow.veto import Veto
    from biohush.events import Events
    from biohush.kernels.calls import Calls
    from biohush.settings import Settings, Tables

_FULL_SCALE = const(32768)  # in counts
_THRESHOLD_PARTS = const(10_000)  # the setting is in these parts of full scale
_RESET_MAINS = ("cancel", "mains", "taps", "delay", "step")


class App(Base):
    """The swallow trigger. It asks for a pulse at each swallow; `biohush.guard` has the pin."""

    def __init__(self, settings: "Settings", tables: "Tables", events: "Events") -> None:
        super().__init__(settings, tables, events)
        self._meter = Meter(tables)
        block = len(self._meter.band)  # on CircuitPython, several BLOCKs
        self._mains = Mains(settings, tables["mains"], block, events)
        self._output = Output()
        self._veto: Veto | None = None
        if settings["veto"] == "on":
            from biohush.apps.swallow import veto

            self._veto = veto.Veto(tables)
        self._swallows = Swallows(tables, self._veto)
        self._reporter = Reporter(self._swallows, events)
        self._unsettled_ms = 0  # for how much longer the mains remover may be settling
        self._began_in: int | None = None  # the hold-off in which the present burst began
        self.configure("detector")

    def calls(self, inputs: "list[array[int]]", output: "array[int]") -> "Calls":
        raw, clean = inputs[0], self._mains.clean
        cleaning = self._mains.calls(raw)
        measuring = self._meter.calls(raw, clean)
        watching_lip = self._veto.calls(inputs[1]) if self._veto else []
        showing = self._output.calls(clean, self._meter.band, output)
        return cleaning + measuring + watching_lip + showing + [(self._decide,)]

    def prepare(self, name: str, value: object) -> "Iterable[None]":
        return self._mains.prepare(name, value)

    def configure(self, name: str) -> None:
        settings, swallows = self.settings, self._swallows
        self._mains.configure(name)
        self._output.tune(settings)
        swallows.exclude_burst()
        swallows.threshold = settings["threshold"] * _FULL_SCALE // _THRESHOLD_PARTS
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
        """Run the detector on the latest block, ask for any pulse, and report."""
        swallows = self._swallows
        begins = swallows.process(self._meter, self)
        if self._mains.relocked[JUMPED] and self._unsettled_ms < HOLD_OFF_MS:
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
        lead_off = swallows.contact.off
        self.hold_off = LEAD_OFF if lead_off else hold_off
        armed, calibrating = self.settings["armed"] != "no", self._reporter.process(lead_off)
        self.leds = self.pulsing | armed << 1 | calibrating << 2 | lead_off << 3
