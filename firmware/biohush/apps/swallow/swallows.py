"""Swallow detection: from the meter's figures to onsets, calibration and adaptation."""

import micropython
from micropython import const

from biohush.apps.swallow.bursts import ENDLESS, LONG, Bursts
from biohush.apps.swallow.calibration import LONGEST, SHORTEST, Calibration
from biohush.apps.swallow.contact import Contact
from biohush.apps.swallow.detectors import CusumDetector, PowerDetector
from biohush.apps.swallow.fwts import Fwts

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.apps.base import Base
    from biohush.apps.swallow.meter import Meter
    from biohush.apps.swallow.veto import Veto
    from biohush.settings import Tables

# Whatever the detector, a muscle must have been active for this many blocks running. A pop or a
# step in the hum disturbs the meter's level for three at most. After a block that may be hum,
# as many again are passed over first.
_SUSTAINED = const(4)
_SUDDEN = const(4)  # times the block before: a pop or a step, so the count starts again
_ACTIVE_SHARE = const(6)  # active is above a sixth of a swallow, or of power's threshold
_MOST_FWTS_PER_LEVEL = const(5)  # muscle gives about 3; more is hum or movement

# Muscle is noise, but a phone's buzz, a tone and a stimulator all repeat. Muscle can seem to by
# chance, so a burst that repeats is tried again, after a wait that doubles up to _WINDOW.
_PERIODIC = const(36)  # in 64ths of a perfect match
_WINDOW = const(8)  # the most blocks that are looked at
# It is wary of a burst that has repeated twice already. And "power" and "fwts" also hear a tone far
# below 100 Hz, which is faint above that, so they are wary while its first click spoils its match.
_PERIODIC_IF_WARY = const(27)

_USUAL_HUM_BITS = const(3)  # what the comb takes out at rest is a mean over 8 blocks
_BACK_AT_REST = const(3)  # times rest: the most that the level may be after a pulse's own swallow
_MOST_REST_RISE = const(3)  # times the calibration's rest
_WORTH_SHOWING = const(4)  # loud blocks: a pop has fewer


class Swallows:
    """The swallow detector. `method` names its test; `threshold` is for "power", in counts.

    After `process`, `finished` says that a swallow has ended; `bursts`, `totals`, `peak` and
    `strength` then describe it, and `overlapped` says that a stimulator's artefact may be in those.

    `size` is the level over rest, in tenths, of any burst that has just ended, and otherwise 0.
    `vetoed` says that the `veto` objected to the present burst, which is then no swallow.

    The detector learns only from a swallow that raised the pin. That lies mostly under its own
    pulse, and the detector must not adapt to the stimulator. So its strength is held in `_pending`,
    and is used only if the input fell back to rest while the pin was still high, and stayed there
    until the blanking ended.
    """

    def __init__(self, table: "Tables", veto: "Veto | None") -> None:
        self.veto = veto
        self.bursts = Bursts()
        self.contact = Contact()
        self.calibration = Calibration()
        self.detector = CusumDetector()
        self.totals = Fwts(table)
        self._block_fwts = Fwts(table)
        self._published = PowerDetector()
        self.threshold = self.strength = self.size = self._previous = self._usual_hum = 0
        self.finished = self.overlapped = False
        self.restart("auto")

    def restart(self, method: str) -> None:
        """Forget rest and the calibration, and start another if `method` needs one."""
        self.method = method
        self.bursts.restart()
        self.contact.forget()
        if self.veto:
            self.veto.restart()
        self.detector.calibrate(0)
        self.calibration.start()
        self.calibration.running = method != "power"
        self._pending = 0
        self._begin_burst(False)

    def exclude_burst(self) -> None:
        """The signal path was disturbed, so learn nothing from the burst under way."""
        self._learnable = False

    @micropython.native
    def process(self, meter: "Meter", pin: "Base") -> bool:
        """Return whether a swallow begins with this block. `pin` is what the guard has said."""
        bursts, contact, detector = self.bursts, self.contact, self.detector
        known_off, veto = pin.leads_off or bursts.age == ENDLESS, self.veto
        if veto:
            veto.process()
            known_off = known_off or veto.contact.off
        contact.process(meter, not bursts.age, known_off)
        disturbed = pin.blanked or contact.off
        # A stimulator at 50 or 100 Hz hides behind the comb. So while it may be on, count whatever
        # the comb takes out beyond what it does at rest.
        level, unusual = meter.level, meter.combed_out - (self._usual_hum >> _USUAL_HUM_BITS)
        if pin.blanked:
            level += max(unusual, 0)
        elif not bursts.age:
            self._usual_hum += unusual
        settling = bursts.settling
        bursts.process(level, disturbed and bursts.age != ENDLESS)
        if settling and not bursts.settling:
            contact.expect_rest(bursts.rest, False)
        if self.calibration.running and not settling:
            self.calibration.advance(not bursts.age, contact.off)
        if detector.raised:
            detector.raised -= 1
        over = False
        if self.method == "power":
            suspect = disturbed or contact.suspect
            over = self._published.process(meter.window_squares(), self.threshold, suspect)
        self.finished, self.size = False, 0
        begins = bursts.age > 0 and self._follow_burst(meter, pin, disturbed, over)
        if self._pending:
            if contact.off or level > _BACK_AT_REST * bursts.rest:
                self._pending = 0
            elif not pin.blanked:
                detector.learn(self._pending)
                self._pending = 0
        return begins

    def _begin_burst(self, disturbed: bool) -> None:
        self.totals.clear()
        self.peak = self._active = self._run = self._levels = self._strengths = self._strongest = 0
        self._found = self._under_pulse = self.vetoed = self._periodic = False
        self._retry_at, self._wait = 0, 1
        self._invalid, self._learnable = disturbed, True

    def _follow_burst(self, meter: "Meter", pin: "Base", disturbed: bool, over: bool) -> bool:
        bursts, detector = self.bursts, self.detector
        if bursts.age == 1:
            self._begin_burst(disturbed)
        if self.veto:
            self.veto.follow(bursts.age)
        if pin.pulsing:
            self._under_pulse = True
        if self.contact.off or bursts.age >= LONG:
            self._invalid = True
        begins = False
        if not self._invalid:
            strength = self._accumulate(meter) if bursts.loud else 0
            if not self._found:
                if detector.strength:
                    over = detector.process(strength or meter.level)
                usual = detector.strength or self.threshold
                if meter.hum_like:
                    self._run = -_SUSTAINED
                elif self._run < 0 or (
                    _ACTIVE_SHARE * strength > usual and not self.contact.suspect
                ):
                    sudden = self._run > 0 and strength > _SUDDEN * self._previous
                    self._run = 1 if sudden else self._run + 1
                else:
                    self._run = 0
                self._previous = strength
                if over and self._run >= _SUSTAINED and self._is_noise(meter):
                    self._found = begins = True
                    self.vetoed = bool(self.veto and self.veto.objects())
        if bursts.ended:
            self._finish(pin)
        return begins

    def _is_noise(self, meter: "Meter") -> bool:
        age = self.bursts.age
        if age < self._retry_at:
            return False
        self._retry_at, self._wait = age + self._wait, min(2 * self._wait, _WINDOW)
        wary = self._wait == _WINDOW or (self._run == _SUSTAINED and self.method != "auto")
        most = _PERIODIC_IF_WARY if wary else _PERIODIC
        return meter.periodicity(min(self._run, _WINDOW)) < most

    def _accumulate(self, meter: "Meter") -> int:
        """Add a loud block to the burst's figures, and return the detector's measure of it."""
        meter.measure_band()
        self.totals.add(meter)
        if meter.peak > self.peak:
            self.peak = meter.peak
        strength = level = meter.level
        if self.method == "fwts":
            self._block_fwts.clear()
            self._block_fwts.add(meter)
            strength = min(self._block_fwts.amplitude() + 1, _MOST_FWTS_PER_LEVEL * level)
        self._active += 1
        tested_at = 2 * _WINDOW if self._periodic else _WINDOW  # twice, if it seems to repeat
        if self._active == tested_at and self.calibration.running:
            self._periodic = meter.periodicity(_WINDOW) >= _PERIODIC
        self._levels += level
        self._strengths += strength
        if strength > self._strongest:
            self._strongest = strength
        return strength

    def _finish(self, pin: "Base") -> None:
        bursts, detector, active = self.bursts, self.detector, self._active
        detector.clear(not self._found)
        length = bursts.age - bursts.quiet
        if self._invalid and (length <= LONGEST or not active or not self.calibration.running):
            return
        self.strength = strength = self._strengths // active
        self.overlapped = self._under_pulse and not pin.pulsing
        self.finished = self._found and not self.vetoed
        if self.overlapped:
            return
        if active >= _WORTH_SHOWING:
            self.size = 10 * (self._levels // active) // bursts.rest
        shaped = active >= SHORTEST and length <= LONGEST
        if not self._learnable:
            return
        if self.calibration.running:
            self._calibrate(length)
        elif self._under_pulse and shaped and detector.fits(strength, self._strongest):
            self._pending = strength

    def _calibrate(self, length: int) -> None:
        calibration, rest = self.calibration, self.bursts.rest
        self.finished = calibration.offer(
            length, self._active, self.size, self.strength, self._periodic
        )
        if self.finished and self.veto:
            self.veto.learn(calibration.count)
        if calibration.strength:
            self.detector.calibrate(calibration.strength)
            self.contact.expect_rest(rest, True)
            self.bursts.most_rest = _MOST_REST_RISE * rest
