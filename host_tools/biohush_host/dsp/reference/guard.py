"""Exact model of the guard below an app, on a clock that never wraps. A sample is a millisecond.

Firmware: `biohush.guard`.
"""

from __future__ import annotations

from itertools import accumulate
from operator import sub
from typing import TYPE_CHECKING, NamedTuple

from biohush.guard_settings import (
    DISARMINGS,
    HOLD_OFF_MS,
    REASONS,
    START_HOLD_OFF_MS,
)

if TYPE_CHECKING:
    from biohush.settings import Settings

MINUTE_MS = 60_000
BLANKING_MS = 500
HASTY_MS = 1000
RUNAWAY = 4


class Pin(NamedTuple):
    """What the guard tells the app after each block."""

    high: bool = False
    blanked: bool = False
    held_off: str | None = None
    leads_off: bool = False


class Guard:
    """The safety limits on the trigger pin.

    Reasons are named as in `biohush.guard_settings.REASONS`. `now` is the last block's end.
    """

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.now = self.high_until = self.blanked_until = self.pulse_end = 0
        self.rises = [0]
        self.refractory_until = settings["refractory"]
        self.held_until, self.held_by = START_HOLD_OFF_MS, "start_up"
        self.armed_at = self.run = 0
        self.spent = self.leads_off = False

    @property
    def inhibition(self) -> str | None:
        """The reason, apart from the rate limit, that no pulse may start now."""
        if self.leads_off:
            return "lead_off"
        if self.now < self.held_until:
            return self.held_by
        return "refractory" if self.now < self.refractory_until else None

    def hold_off(self, reason: str, ms: int = HOLD_OFF_MS) -> None:
        if self.now + ms >= self.held_until:
            self.held_until, self.held_by = self.now + ms, reason

    def interrupt(self, reason: str, ms: int = HOLD_OFF_MS) -> None:
        self.high_until, self.run = 0, 0 if reason == "restart" else self.run
        self.refractory_until = max(
            self.refractory_until, self.pulse_end + self.settings["refractory"]
        )
        self.hold_off(reason, ms)

    def arming_changed(self) -> None:
        self.armed_at, self.spent, self.run = self.now, False, 0
        self.interrupt("change")

    def restore(self, history: str) -> None:
        age, length, wait, *gaps = map(int, history.split())
        self.rises = sorted(accumulate(gaps, sub, initial=self.now - age))
        self.pulse_end, self.refractory_until = self.rises[-1] + length, self.rises[-1] + wait
        self.interrupt("restart", START_HOLD_OFF_MS)

    def pin(self) -> Pin:
        high, blanked = self.now < self.high_until, self.now < self.blanked_until
        return Pin(high, blanked, self.inhibition, self.leads_off)

    def step(
        self, samples: int, asking: bool, hold_off: str | None, stirring_ms: int
    ) -> tuple[str, int] | None:
        """End a block in which the app may have asked for a pulse. Return the event, if any."""
        self.now += samples
        limits = self.settings
        ended = self._end_of_single_arming()
        if hold_off == "lead_off":
            self.high_until = 0
        if ended or not asking or limits["armed"] == "no" or self.spent:
            return ended
        self.rises = [time for time in self.rises if self.now - time < MINUTE_MS]
        full = "per_minute" if len(self.rises) >= limits["per_minute"] else None
        if reason := self.inhibition or hold_off or full:
            return "withheld", REASONS.index(reason)
        hasty = self.now - stirring_ms - self.refractory_until < HASTY_MS
        self.run = self.run + 1 if hasty else 1
        if self.run > RUNAWAY:
            return self._disarm("runaway")
        self.rises.append(self.now)
        self.spent = limits["armed"] == "once"
        self.high_until = self.pulse_end = self.now + limits["pulse"]
        self.refractory_until = self.pulse_end + limits["refractory"]
        self.blanked_until = min(self.refractory_until, self.pulse_end + BLANKING_MS)
        return "trigger", limits["pulse"]

    def _end_of_single_arming(self) -> tuple[str, int] | None:
        if self.settings["armed"] != "once":
            return None
        if self.spent:
            return self._disarm("fired") if self.now >= self.high_until else None
        late = self.now - self.armed_at > 1000 * self.settings["timeout"]
        return self._disarm("timeout") if late else None

    def _disarm(self, reason: str) -> tuple[str, int]:
        self.settings["armed"] = "no"
        return "disarmed", DISARMINGS.index(reason)
