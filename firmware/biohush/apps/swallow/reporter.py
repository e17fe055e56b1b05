"""The swallow app's events, and the flashes of its calibrating LED. Nothing here decides."""

from micropython import const

from biohush.apps.swallow.spec import BLOCK, RATE_HZ, SPEC

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.apps.swallow.swallows import Swallows
    from biohush.apps.swallow.veto import Veto
    from biohush.events import Events

_COUNT_MASK = const(0xFFFFF)
_RATIO_BITS = const(4)  # the fraction of `_rms_per_strength`
_MOST_RATIO = const(64 << _RATIO_BITS)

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


class Reporter:
    """Turns what the detector has found into events."""

    def __init__(self, swallows: "Swallows", events: "Events") -> None:
        self._swallows, self._events = swallows, events
        self._count = self._since_report = self._flash_time = 0
        self._rms_per_strength = 0  # as of the calibration
        self._sent_count = self._sent_failures = 0
        self._sent_lead_off = self._sent_lip_off = False

    def process(self, lead_off: bool) -> bool:
        """Report the detector's latest block, and return whether the calibrating LED is lit."""
        swallows = self._swallows
        if swallows.finished:
            self._report_swallow()
        if swallows.size:
            self._events.emit(_BURST, BLOCK, swallows.size)
        if swallows.veto:
            self._report_lip(swallows.veto)
        if lead_off != self._sent_lead_off:
            self._sent_lead_off = lead_off
            self._events.emit(_LEAD_OFF, BLOCK, 1 if lead_off else 0)
        calibration, lit = swallows.calibration, False
        if not calibration.strength or calibration.count != self._sent_count:
            lit = self._report_calibration()
        self._since_report = since = self._since_report + BLOCK
        if since >= RATE_HZ:
            self._since_report = since - RATE_HZ
            self._report_threshold()
        return lit

    def _report_swallow(self) -> None:
        swallows, events = self._swallows, self._events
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
            self._rms_per_strength = min((rms << _RATIO_BITS) // swallows.strength, _MOST_RATIO)

    def _report_lip(self, veto: "Veto") -> None:
        if self._swallows.size:
            self._events.emit(_LIP, BLOCK, 10 * veto.before // veto.bursts.rest)
        if veto.contact.off != self._sent_lip_off:
            self._sent_lip_off = veto.contact.off
            self._events.emit(_LIP_OFF, BLOCK, 1 if veto.contact.off else 0)

    def _report_calibration(self) -> bool:
        """Report its progress or failure, and return whether its LED is lit."""
        calibration = self._swallows.calibration
        if calibration.count != self._sent_count:
            self._sent_count = calibration.count
            self._events.emit(_CALIBRATION, BLOCK, calibration.count)
        if calibration.failure is None:
            return calibration.running
        if calibration.failures != self._sent_failures:
            self._sent_failures, self._flash_time = calibration.failures, -_FLASH
            self._events.emit(_CALIBRATION_FAILED, BLOCK, calibration.failure)
        time = self._flash_time
        self._flash_time = time + 1 if time < _ROUND else 0
        return 0 <= time // _FLASH <= calibration.failure and time % _FLASH < _FLASH_LIT

    def _report_threshold(self) -> None:
        swallows = self._swallows
        if swallows.method == "power":
            self._events.emit(_THRESHOLD, BLOCK, swallows.threshold)
        elif swallows.detector.strength:
            learnt = swallows.detector.reference() * self._rms_per_strength >> _RATIO_BITS
            self._events.emit(_THRESHOLD, BLOCK, learnt)
