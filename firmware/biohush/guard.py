"""The guard between an app and the trigger pin: the app asks for a pulse, and the guard decides.

It owns arming, the longest pulse, the refractory time, the rate limit and the hold-offs. It
belongs to the engine, so it outlives a restart of the app, and file runs pass through it too.
Times are in samples. Never call it from an interrupt.
"""

from array import array

from micropython import const

from biohush.guard_settings import (
    ARMED,
    CHANGE,
    DISARMED,
    FIRED,
    HOLD_OFF_MS,
    LEAD_OFF,
    MOST_PER_MINUTE,
    PER_MINUTE,
    REFRACTORY,
    RESTART,
    RUNAWAY,
    SETTINGS,
    START_HOLD_OFF_MS,
    START_UP,
    TIMEOUT,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.apps.base import Base
    from biohush.events import Events
    from biohush.settings import Settings
    from biohush.spec import Shape, Spec

CUT = const(-1)
_BLANKING_MS = const(500)  # an amplifier's recovery from a stimulator's artefact

# A stimulator can fire the trigger by its own artefact, and so restart itself for ever. Its pulses
# then come one after another, each from activity that began soon after the refractory time.
_HASTY_MS = const(1000)
_RUNAWAY = const(4)  # the most pulses in such a run


class Guard:
    """The safety limits on the trigger pin, applied to every pulse that an app asks for.

    `pulse_ms` tells the port to start a pulse of that length or, if it is CUT, to end one. The
    runtime zeroes it once it has acted, and likewise clears `has_disarmed`. An app without the
    guard's settings gets their defaults as `limits`, and no events.

    `_high_until`, `_blanked_until` and `_refractory_until` count from the last pulse's start.
    """

    def __init__(
        self, spec: "Spec", settings: "Settings", shape: "Shape", events: "Events"
    ) -> None:
        declared = "armed" in settings
        self.limits = settings if declared else {each.name: each.default for each in SETTINGS}
        self._events = events if declared else None
        self._trigger = spec.event("trigger") if declared else 0
        self._withheld = spec.event("withheld") if declared else 0
        self._disarmed = spec.event("disarmed") if DISARMED in spec.events else None
        self._rate_hz, self._block = shape.rate_hz, shape.block
        self._minute = 60 * shape.rate_hz
        self._gaps = array("i", [0] * MOST_PER_MINUTE)  # between pulses' starts, the latest first
        self._hold_off = self._reason = self.pulse_ms = 0
        self._since = 0  # since the last pulse began, up to a minute
        self._waited = 0  # since it was armed once
        self._run = 0  # pulses that have come one after another
        self._spent = self.has_disarmed = self.leads_off = False
        # Nothing is known of the time before a reset, so assume that a pulse has just ended.
        self.restore("0 0 0")
        self.hold_off(START_UP, START_HOLD_OFF_MS)

    def step(self, app: "Base") -> None:
        """After each block: answer the app's request, and tell it the state of the pin."""
        self.advance(self._block)
        if self.limits["armed"] == "once":
            self._end_single_arming()
        if app.pulse_ms or app.hold_off == LEAD_OFF:
            self._answer(app)
        since = self._since
        app.pulsing = since < self._high_until
        app.blanked = since < self._blanked_until
        app.held_off = self._inhibition()
        app.leads_off = self.leads_off

    def advance(self, samples: int) -> None:
        """Let `samples` pass."""
        since = self._since + samples
        self._since = since if since < self._minute else self._minute
        if self._hold_off > 0:
            self._hold_off -= samples
        if self.limits["armed"] == "once":
            self._waited += samples

    def arm(self, text: str) -> None:
        """Set `armed`. Giving it the value that it has changes nothing."""
        if ARMED.parse(text) != self.limits["armed"]:
            self.limits["armed"], self._waited, self._spent = text, 0, False
            self._run = 0
            self.interrupt(CHANGE)

    def resting(self) -> bool:
        """Whether the last pulse, or the refractory time after it, is still going on."""
        return self._since < self._refractory_until

    def hold_off(self, reason: int, ms: int = HOLD_OFF_MS) -> None:
        """Start no pulse for `ms`. A hold-off under way is never shortened."""
        if self._samples(ms) >= self._hold_off:
            self._hold_off, self._reason = self._samples(ms), reason

    def interrupt(self, reason: int, ms: int = HOLD_OFF_MS) -> None:
        """End any pulse, and hold off. The wait for the next pulse may grow, but never shrinks."""
        if reason == RESTART:
            self._run = 0  # a replay could not know it
        self._cut()
        self.hold_off(reason, ms)
        self._extend_refractory()

    def sense_leads(self, off: bool) -> None:
        """The front end's lead-off output has changed."""
        self.leads_off = off
        self.interrupt(LEAD_OFF)

    def history(self) -> str:
        """The last pulse's age, length and refractory end, then the last minute's gaps."""
        numbers, span = [self._since, self._length, self._refractory_until], self._since
        for gap in self._gaps:
            span += gap
            if span < self._minute:
                numbers.append(gap)
        return " ".join(str(number) for number in numbers)

    def restore(self, history: str) -> None:
        """Take over a guard's `history` at a restart, so that a replay meets the same limits."""
        numbers = [int(word) for word in history.split()] + [self._minute] * MOST_PER_MINUTE
        self._since, self._length, self._refractory_until = numbers[:3]
        for index in range(MOST_PER_MINUTE):
            self._gaps[index] = numbers[3 + index]
        self._high_until = self._blanked_until = 0
        self.interrupt(RESTART, START_HOLD_OFF_MS)

    def _answer(self, app: "Base") -> None:
        ms, app.pulse_ms = app.pulse_ms, 0
        if ms < 0 or app.hold_off == LEAD_OFF:
            self._cut()
        if ms <= 0 or self.limits["armed"] == "no" or self._spent:
            return
        reason = self._inhibition()
        if reason is None:
            reason = app.hold_off
        if reason is None and self._minute_is_full():
            reason = PER_MINUTE
        if reason is not None:
            if self._events:
                self._events.emit(self._withheld, self._block, reason)
            return
        hasty = self._since < self._refractory_until + self._samples(_HASTY_MS + app.stirring_ms)
        self._run = self._run + 1 if hasty else 1
        if self._run > _RUNAWAY:
            self._disarm(RUNAWAY)
        else:
            self._fire(min(ms, self.limits["pulse"]))

    def _end_single_arming(self) -> None:
        """It stays armed until its pulse has ended, so that disarming still cuts that."""
        if self._spent:
            if self._since >= self._high_until:
                self._disarm(FIRED)
        elif self._waited > self.limits["timeout"] * self._rate_hz:
            self._disarm(TIMEOUT)

    def _disarm(self, reason: int) -> None:
        self.limits["armed"], self.has_disarmed = "no", True
        if self._events and self._disarmed is not None:
            self._events.emit(self._disarmed, self._block, reason)

    def _inhibition(self) -> "int | None":
        if self.leads_off:
            return LEAD_OFF
        if self._hold_off > 0:
            return self._reason
        return REFRACTORY if self._since < self._refractory_until else None

    def _minute_is_full(self) -> bool:
        span = self._since
        for index in range(self.limits["per_minute"] - 1):
            span += self._gaps[index]
        return span < self._minute

    def _fire(self, ms: int) -> None:
        gaps = self._gaps
        for index in range(MOST_PER_MINUTE - 1, 0, -1):
            gaps[index] = gaps[index - 1]
        gaps[0] = self._since
        self._since = self._refractory_until = 0
        self._high_until = self._length = self._samples(ms)
        self._extend_refractory()
        self._blanked_until = min(
            self._refractory_until, self._high_until + self._samples(_BLANKING_MS)
        )
        self.pulse_ms, self._spent = ms, self.limits["armed"] == "once"
        if self._events:
            self._events.emit(self._trigger, self._block, ms)

    def _extend_refractory(self) -> None:
        """The refractory time counts from where the last pulse would have ended, cut or not."""
        self._refractory_until = max(
            self._refractory_until, self._length + self._samples(self.limits["refractory"])
        )

    def _cut(self) -> None:
        """End any pulse, even one that `_since` says is over: a late block raises the pin late."""
        if self._high_until:
            self._high_until = 0
            self.pulse_ms = CUT

    def _samples(self, ms: int) -> int:
        return (ms * self._rate_hz + 999) // 1000
