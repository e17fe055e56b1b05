"""Exact integer model of the swallow trigger."""

from __future__ import annotations

from typing import TYPE_CHECKING

from biohush.apps.swallow.spec import BLOCK, RATE_HZ
from biohush_host.job import Samples
from biohush_host.reference.base import Reference
from biohush_host.reference.emg_meter import WINDOW, Fwts, Meter, Reading
from biohush_host.reference.gain import amplify
from biohush_host.reference.guard import Guard
from biohush_host.reference.mains import Mains
from biohush_host.reference.swallow_rules import Activity, Burst, Contact, Learner

if TYPE_CHECKING:
    from biohush.settings import Settings, Tables


class Model(Reference):
    """`now` numbers the blocks seen. `clock_ms` is the end of the last, lost samples included."""

    def __init__(self, settings: Settings, tables: Tables) -> None:
        super().__init__(settings, tables)
        self.mains = Mains(settings, tables["mains"], BLOCK, self.emit)
        self.meter, self.activity = Meter(tables), Activity()
        self.contact, self.learner = Contact(), Learner()
        self.now, self.guard = 0, Guard(settings)
        self.high = self.blanked = False
        self.was_quiet = False
        self.power_due: int | None = None
        self.lesson: int | None = None
        self.count = self.rms_per_level = 0
        self.shown = {"lead_off": 0, "calibration": 0}

    def process(self, block: Samples) -> Samples:
        clean = self.mains.process(block[:, 0])
        reading = self.meter.read(block[:, 0], clean)
        self.now += 1
        self.guard.now += BLOCK
        self._detect(reading)
        self._report_state()
        guard = self.guard
        if self.contact.off:
            guard.falls = 0
        if self.begins:
            guard.request(None, lambda name, value: self.emit(name, BLOCK, value))
        self.high, self.blanked = guard.now < guard.falls, guard.now < guard.unblanks
        shown = reading.band if self.settings["band"] == "emg" else clean
        return amplify(shown, self.settings["gain"])

    def configure(self, name: str) -> None:
        self.mains.configure(name)
        self.guard.interrupt("change")
        if name == "detector":
            self.act("calibrate")

    def act(self, name: str) -> None:
        self.guard.interrupt("change")
        self.lesson, self.learner = None, Learner()
        self.activity.restart()

    def skip(self, samples: int) -> None:
        self.mains.skip(samples)
        self.guard.now += samples
        self.guard.hold_off("lost_samples")
        self.was_quiet, self.power_due = False, None
        if self.activity.burst:
            self.activity.burst.spoilt = True

    def _detect(self, reading: Reading) -> None:
        activity, contact, method = self.activity, self.contact, self.settings["detector"]
        level = Fwts([reading], self.tables).amplitude() if method == "fwts" else reading.level
        high, refractory = self.high, self.blanked
        contact.follow(self.now, level, reading, None if activity.unsettled else activity.rest)
        activity.follow(self.now, level, reading, refractory or contact.off)
        burst, disturbed = activity.burst, refractory or contact.doubtful
        if burst:
            burst.under_pulse |= high
            burst.spoilt |= contact.off

        if method == "power":
            begins = self._power_rises(reading.window, disturbed)
        else:
            begins = self.learner.begins(self.now, level, burst, disturbed)
            begins = begins and not (burst and burst.found) and not contact.humming
        if begins and burst:
            burst.found = True
        self.begins = begins

        if burst and burst.over:
            self._conclude(burst, overlapped=burst.under_pulse and not high)
        elif contact.off or level > 3 * activity.rest:
            self.lesson = None
        if self.lesson and not refractory:
            self.learner.learn(self.lesson)
            self.lesson = None

    def _threshold(self) -> int:
        return int(self.settings["threshold"] * 2**15 // 10**4)

    def _power_rises(self, window: int | None, disturbed: bool) -> bool:
        if disturbed:
            self.was_quiet, self.power_due = False, None
        elif window is not None:
            quiet = window <= self._threshold() ** 2 // 64 * WINDOW
            if self.was_quiet and not quiet:
                self.power_due = self.now + 3
            self.was_quiet = quiet
        return self.now == self.power_due

    def _conclude(self, burst: Burst, overlapped: bool) -> None:
        if burst.spoilt:
            return
        if self.settings["detector"] != "power" and not overlapped:
            taught = self.learner.would_learn(burst, self.activity.rest)
            self.lesson = burst.level if taught else None
        if not burst.found and not (self.lesson and not self.learner.level):
            return
        fwts, onset = Fwts(burst.readings, self.tables), (burst.first - self.now) * BLOCK
        self.count += 1
        self.emit("swallow", onset, self.count % 2**20)
        self.emit("duration_ms", onset, (burst.last - burst.first + 1) * BLOCK)
        self.emit("peak", onset, max(reading.peak for reading in burst.readings))
        self.emit("rms", onset, fwts.rms())
        self.emit("fwts_db", onset, fwts.centibels())
        if overlapped:
            self.emit("artefact", onset, 1)
        else:
            self.rms_per_level = min(16 * fwts.rms() // burst.level, 1024)

    def _report_state(self) -> None:
        states = {"lead_off": int(self.contact.off), "calibration": min(self.learner.swallows, 3)}
        for name, value in states.items():
            if value != self.shown[name]:
                self.emit(name, BLOCK, value)
        self.shown = states
        if self.now * BLOCK % RATE_HZ < BLOCK:
            if self.settings["detector"] == "power":
                self.emit("threshold", BLOCK, self._threshold())
            elif self.learner.level:
                bar = self.learner.level * 31 // 64
                self.emit("threshold", BLOCK, bar * self.rms_per_level // 16)
