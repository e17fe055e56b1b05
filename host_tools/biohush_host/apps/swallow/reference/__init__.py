"""Exact integer model of the swallow trigger, with its guard.

Firmware: `biohush.apps.swallow.swallows`, `biohush.apps.swallow.reporter`.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from biohush.apps.swallow.spec import BLOCK, FAILURES, RATE_HZ
from biohush.guard_settings import HOLD_OFF_MS, START_HOLD_OFF_MS
from biohush.wire import PULSE_HISTORY
from biohush_host.apps.swallow.reference import emg_meter, rules
from biohush_host.apps.swallow.reference.emg_meter import Fwts, Meter, Reading, repeats
from biohush_host.apps.swallow.reference.rules import (
    ENDLESS,
    LONG,
    Activity,
    Burst,
    Calibration,
    Contact,
    Cusum,
)
from biohush_host.apps.swallow.reference.veto import Veto
from biohush_host.dsp.reference.base import Reference
from biohush_host.dsp.reference.gain import amplify
from biohush_host.dsp.reference.guard import Guard, Pin
from biohush_host.dsp.reference.mains import Mains
from biohush_host.dsp.samples import Samples

if TYPE_CHECKING:
    from biohush.settings import Settings, Tables


SUSTAINED, SUDDEN, WORTH_SHOWING = 4, 4, 4
ACTIVE_SHARE, MOST_FWTS_PER_LEVEL = 6, 5
PERIODIC, PERIODIC_IF_WARY, WINDOW = 36, 27, 8
USUAL_HUM_BITS, BACK_AT_REST, MOST_REST_RISE = 3, 3, 3
COUNT_MASK, RATIO_BITS, MOST_RATIO = 2**20 - 1, 4, 1024


class Cleaned(NamedTuple):
    """A block without its hum, whether the remover found a new frequency in it, and its events."""

    samples: Samples
    relocked: bool
    events: list[tuple[str, int, int]]


class Model(Reference):
    """The swallow app and its guard.

    `now` counts the blocks seen. `pin` is what the guard said after the last of them.
    """

    takes_many_blocks = True

    def __init__(self, settings: Settings, tables: Tables) -> None:
        super().__init__(settings, tables)
        self.mains = Mains(settings, tables["mains"], BLOCK, self._note_mains)
        self.guard = Guard(settings)
        self.pin = Pin()
        self.meter, self.activity, self.contact = Meter(tables), Activity(), Contact()
        self.veto = Veto(tables) if settings["veto"] == "on" else None
        self.burst_size = self.usual_hum_8ths = self.stirring_ms = 0
        self.now = self.unsettled_ms = self.count = self.rms_per_strength = 0
        self.was_quiet = self.asking = False
        self.power_rose: int | None = None
        self.hold_off: str | None = None
        self.began_in: str | None = None
        self.shown = {"lip_off": 0, "lead_off": 0, "calibration": 0}
        self._recalibrate(asked=False)

    def process(self, block: Samples) -> Samples:
        """The filters depend on no decision, so they run ahead over all the blocks."""
        raw = block[:, 0]
        blocks = [self._remove_mains(each) for each in raw.reshape(-1, BLOCK)]
        clean = np.concatenate([each.samples for each in blocks])
        readings = self.meter.read(raw, clean)
        lip = self.veto.read(block[:, 1]) if self.veto else []
        for number, (cleaned, reading) in enumerate(zip(blocks, readings, strict=True)):
            self.block_start = number * BLOCK
            for event in cleaned.events:
                self.emit(*event)
            if self.veto:
                self.veto.take(self.now + 1, lip[number])
            self.decide(reading, cleaned.relocked)
            self.consult_guard(BLOCK)
        return self.output(clean, readings)

    def decide(self, reading: Reading, relocked: bool) -> None:
        """The app's decisions on one block."""
        self.now += 1
        self._detect(reading)
        self._find_hold_off(relocked)
        self._report_state()

    def output(self, clean: Samples, readings: list[Reading]) -> Samples:
        if self.settings["band"] == "emg":
            clean = np.concatenate([reading.band for reading in readings])
        return amplify(clean, self.settings["gain"])

    def consult_guard(self, samples: int) -> None:
        if verdict := self.guard.step(samples, self.asking, self.hold_off, self.stirring_ms):
            self.emit(verdict[0], samples, verdict[1])
        self.asking, self.pin = False, self.guard.pin()

    def configure(self, name: str) -> None:
        if name == "armed":
            self.guard.arming_changed()
            return
        self.guard.interrupt("change")
        self.mains.configure(name)
        self._exclude_burst()
        if name in ("cancel", "mains", "taps", "delay", "step"):
            self.unsettled_ms = START_HOLD_OFF_MS
        if name == "detector" or (name == "calibration" and not self.cusum.strength):
            self._recalibrate(asked=False)

    def act(self, name: str) -> None:
        self.guard.interrupt("change")
        self._recalibrate(asked=True)

    def skip(self, samples: int) -> None:
        self.mains.skip(samples)
        if self.veto:
            self.veto.remover.skip(samples)
        self.guard.now += samples
        self.guard.hold_off("lost_samples")
        self._exclude_burst()

    def succeed(self, earlier: Reference) -> None:
        assert isinstance(earlier, Model)
        self.guard, self.guard.settings = earlier.guard, self.settings
        self.guard.interrupt("restart", START_HOLD_OFF_MS)

    def tell_guard(self, name: str, text: str) -> None:
        if name == PULSE_HISTORY:
            self.guard.restore(text)
        else:
            self.guard.leads_off = text == "1"
            self.guard.interrupt("lead_off")

    @property
    def _manual(self) -> bool:
        return bool(self.settings["calibration"] == "manual")

    @property
    def _threshold(self) -> int:
        return int(self.settings["threshold"] * 2**15 // 10**4)

    def _remove_mains(self, raw: Samples) -> Cleaned:
        self._mains_events: list[tuple[str, int, int]] = []
        samples = self.mains.process(raw)
        return Cleaned(samples, self.mains.relocked, self._mains_events)

    def _note_mains(self, name: str, offset: int, value: int) -> None:
        self._mains_events.append((name, offset, value))

    def _exclude_burst(self) -> None:
        if self.activity.burst:
            self.activity.burst.learnable = False

    def _recalibrate(self, asked: bool) -> None:
        self.activity.restart()
        self.contact.forget()
        if self.veto:
            self.veto.restart()
        self.cusum = Cusum()
        self.pending_strength: int | None = None
        self.calibration = Calibration(running=self.settings["detector"] != "power")
        if self.calibration.running and self._manual and not asked:
            self._fail("not_started")

    def _fail(self, reason: str) -> None:
        self.calibration = Calibration(running=not self._manual, failure=reason)

    def _detect(self, reading: Reading) -> None:
        activity, contact, pin = self.activity, self.contact, self.pin
        endless = activity.age(self.now - 1) >= ENDLESS
        known_off = pin.leads_off or endless or bool(self.veto and self.veto.contact.off)
        contact.follow(self.now, reading, not activity.burst, known_off)
        disturbed, settling = pin.blanked or contact.off, activity.unsettled
        level = self._level_with_stimulator(reading)
        activity.follow(self.now, level, disturbed)
        if settling:
            contact.least_noise = rules.assumed_noise(activity)
        elif self.calibration.running and (
            reason := self.calibration.wait(not activity.burst, contact.off, self._manual)
        ):
            self._fail(reason)
        passes = self.settings["detector"] == "power" and self._power_rose(
            self.meter.window(reading), disturbed or contact.suspect
        )
        if burst := activity.burst:
            if self.veto:
                self.veto.follow(activity.age(self.now))
            burst.under_pulse |= pin.high
            burst.invalid |= contact.off or activity.age(self.now) >= LONG
            if not burst.invalid:
                self._detect_in(burst, reading, passes)
            if burst.over:
                self._conclude(burst)
        if contact.off or level > BACK_AT_REST * activity.rest:
            self.pending_strength = None
        if self.pending_strength and not pin.blanked:
            self.cusum.learn(self.pending_strength)
            self.pending_strength = None

    def _level_with_stimulator(self, reading: Reading) -> int:
        unusual = reading.combed_out - self.usual_hum_8ths // 2**USUAL_HUM_BITS
        if self.pin.blanked:
            return reading.level + max(unusual, 0)
        if not self.activity.burst:
            self.usual_hum_8ths += unusual
        return reading.level

    def _power_rose(self, window: int | None, disturbed: bool) -> bool:
        if disturbed:
            self.was_quiet, self.power_rose = False, None
        elif window is not None:
            quiet = window <= self._threshold**2 // 2**emg_meter.SQUARE_SHIFT * emg_meter.WINDOW
            if self.was_quiet and not quiet:
                self.power_rose = self.now
            self.was_quiet = quiet
        return (
            self.power_rose is not None
            and rules.CONFIRM_FROM <= self.now - self.power_rose <= rules.CONFIRM_UNTIL
        )

    def _detect_in(self, burst: Burst, reading: Reading, passes: bool) -> None:
        loud, strength = burst.last == self.now, reading.level
        if loud:
            if self.settings["detector"] == "fwts":
                most = MOST_FWTS_PER_LEVEL * strength
                strength = min(Fwts([reading], self.tables).amplitude() + 1, most)
            burst.strengths.append(strength)
            burst.readings.append(reading)
            if self.calibration.running and len(burst.readings) in (WINDOW, 2 * WINDOW):
                so_far = len(burst.readings) == WINDOW or burst.periodic
                burst.periodic = so_far and repeats(reading, WINDOW, PERIODIC)
        if burst.found:
            return
        if self.cusum.strength:
            passes = self.cusum.passes(self.now, strength)
        active = loud and strength > (self.cusum.strength or self._threshold) / ACTIVE_SHARE
        if reading.hum_like:
            burst.last_hum_like = self.now
        if not active or self.now - burst.last_hum_like <= SUSTAINED or self.contact.suspect:
            burst.active_since = None
            return
        if burst.active_since is None or strength > SUDDEN * burst.strengths[-2]:
            burst.active_since = self.now
        run = self.now - burst.active_since + 1
        wait = min(2**burst.tries // 2, WINDOW)
        if not passes or run < SUSTAINED or self.now < burst.tried_at + wait:
            return
        burst.tries, burst.tried_at = burst.tries + 1, self.now
        wary = burst.tries > 2 or (run == SUSTAINED and self.settings["detector"] != "auto")
        if not repeats(reading, min(run, WINDOW), PERIODIC_IF_WARY if wary else PERIODIC):
            burst.found = self.asking = True
            self.stirring_ms = min(self.now - self.activity.calm_at, ENDLESS) * BLOCK
            burst.vetoed = bool(self.veto and self.veto.objects(self.now))

    def _conclude(self, burst: Burst) -> None:
        self.cusum.reset(self.now, missed=not burst.found)
        overlong = self.calibration.running and burst.strengths and burst.length > rules.LONGEST
        if burst.invalid and not overlong:
            return
        overlapped, counted = burst.under_pulse and not self.pin.high, False
        if len(burst.strengths) >= WORTH_SHOWING and not overlapped:
            self.burst_size = 10 * burst.level // self.activity.rest
        if burst.learnable and not overlapped:
            if self.calibration.running:
                counted = self._calibrate(burst)
            elif self.cusum.would_learn(burst):
                self.pending_strength = burst.strength
        if (burst.found and not burst.vetoed) or counted:
            self._report_swallow(burst, overlapped)

    def _calibrate(self, burst: Burst) -> bool:
        calibration, rest = self.calibration, self.activity.rest
        if len(burst.strengths) < rules.TWITCH:
            return False
        if reason := calibration.fault(burst, rest):
            self._fail(reason)
            return False
        calibration.swallows.append(burst)
        calibration.failure = None
        if self.veto:
            self.veto.learn(len(calibration.swallows))
        if len(calibration.swallows) == rules.SWALLOWS:
            calibration.running = False
            self.cusum = Cusum(
                sum(each.strength for each in calibration.swallows) // rules.SWALLOWS
            )
            self.contact.least_noise = rest // rules.FLAT_SHARE
            self.activity.most_rest = MOST_REST_RISE * rest
        return True

    def _find_hold_off(self, relocked: bool) -> None:
        if relocked:
            self.unsettled_ms = max(self.unsettled_ms, HOLD_OFF_MS)
        own = "mains" if self.unsettled_ms > 0 else None
        self.unsettled_ms -= BLOCK
        if self.activity.age(self.now) == 1:
            self.began_in = self.pin.held_off or own
        if self.contact.off:
            self.hold_off = "lead_off"
        elif own or not self.asking:
            self.hold_off = own
        else:
            burst = self.activity.burst
            self.hold_off = "veto" if burst and burst.vetoed else self.began_in

    def _report_swallow(self, burst: Burst, overlapped: bool) -> None:
        fwts, onset = Fwts(burst.readings, self.tables), (burst.first - self.now) * BLOCK
        self.count += 1
        self.emit("swallow", onset, self.count & COUNT_MASK)
        self.emit("duration_ms", onset, burst.length * BLOCK)
        self.emit("peak", onset, max(reading.peak for reading in burst.readings))
        self.emit("rms", onset, fwts.rms())
        self.emit("fwts_db", onset, fwts.centibels())
        if overlapped:
            self.emit("artefact", onset, 1)
        elif len(self.calibration.swallows) != self.shown["calibration"]:
            self.rms_per_strength = min(2**RATIO_BITS * fwts.rms() // burst.strength, MOST_RATIO)

    def _report_state(self) -> None:
        calibration = self.calibration
        if self.burst_size:
            self.emit("burst", BLOCK, self.burst_size)
            if self.veto:
                self.emit("lip", BLOCK, 10 * self.veto.before // self.veto.activity.rest)
            self.burst_size = 0
        states = {
            "lip_off": int(bool(self.veto and self.veto.contact.off)),
            "lead_off": int(self.contact.off),
            "calibration": len(calibration.swallows),
        }
        for name, value in states.items():
            if value != self.shown[name]:
                self.emit(name, BLOCK, value)
        self.shown = states
        if calibration.failure and not calibration.reported:
            calibration.reported = True
            self.emit("calibration_failed", BLOCK, FAILURES.index(calibration.failure))
        if self.now * BLOCK % RATE_HZ < BLOCK:
            if self.settings["detector"] == "power":
                self.emit("threshold", BLOCK, self._threshold)
            elif self.cusum.strength:
                reference = self.cusum.strength * rules.REFERENCE // 64
                self.emit("threshold", BLOCK, reference * self.rms_per_strength // 2**RATIO_BITS)
