"""From the meter's numbers to detected swallows, and what may be learnt from each."""

import micropython

from biohush.stages.bursts import Bursts
from biohush.stages.contact import Contact
from biohush.stages.fwts import Fwts
from biohush.stages.swallow_detectors import LearningDetector, PowerDetector

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.apps.base import Base
    from biohush.settings import Tables
    from biohush.stages.emg_meter import Meter


class Swallows:
    """After `process`, `finished` says that a swallow has ended; `bursts`, `totals` and `peak` then
    describe it, and `overlapped` says that a stimulator's artefact may be in those figures.

    A swallow lies mostly under its own pulse. It teaches the detector only if the input fell back
    to rest while the pin was still high, and stayed there. No artefact would let it.
    """

    def __init__(self, table: "Tables", interlock: "Base") -> None:
        self.bursts = Bursts()
        self.contact = Contact()
        self.detector = LearningDetector()
        self.totals = Fwts(table)
        self._block_fwts = Fwts(table)
        self._published = PowerDetector()
        self._interlock = interlock
        self.restart()

    def restart(self) -> None:
        """Forget rest and the calibration."""
        self.bursts.restart()
        self.detector.restart()
        self.finished = self.overlapped = self._found = self._under_pulse = False
        self.peak = self._lesson = 0

    def skip(self) -> None:
        """Samples were lost, so the filters are about to see a step."""
        self.bursts.spoilt = True
        self._published.process(-1, 0, True)

    @micropython.native
    def process(self, meter: "Meter", method: str, threshold: int) -> bool:
        """Return whether a swallow begins with this block."""
        bursts, contact, refractory = self.bursts, self.contact, self._interlock.blanked
        level = self._fwts_level(meter) if method == "fwts" else meter.level
        contact.process(meter, level, bursts.rest if bursts.settled() else 0)
        disturbed = refractory or contact.doubtful
        bursts.process(level, refractory or contact.off)
        if bursts.age:
            self._gather(meter)
        if method == "power":
            begins = self._published.process(meter.window_squares, threshold, disturbed)
        else:
            begins = self.detector.process(level, bursts, disturbed)
            begins = begins and not (self._found or contact.humming)
        if begins:
            self._found = True
        self.finished = False
        if bursts.ended:
            self._finish(method != "power")
        elif self._lesson and (contact.off or level > 3 * bursts.rest):
            self._lesson = 0
        if self._lesson and not refractory:
            self.detector.learn(self._lesson)
            self._lesson = 0
        return begins

    def _fwts_level(self, meter: "Meter") -> int:
        self._block_fwts.clear()
        self._block_fwts.add(meter)
        return self._block_fwts.amplitude()

    def _gather(self, meter: "Meter") -> None:
        bursts = self.bursts
        if bursts.age == 1:
            self.totals.clear()
            self.peak = 0
            self._found = self._under_pulse = False
        if bursts.loud:
            self.totals.add(meter)
            if meter.peak > self.peak:
                self.peak = meter.peak
        if self._interlock.pulsing:
            self._under_pulse = True
        if self.contact.off:
            bursts.spoilt = True

    def _finish(self, learning: bool) -> None:
        if self.bursts.spoilt:
            return
        self.overlapped = self._under_pulse and not self._interlock.pulsing
        if learning and not self.overlapped:
            self._lesson = self.detector.lesson(self.bursts)
        self.finished = self._found or (self._lesson > 0 and not self.detector.level)
