"""Exact model of the guard below an app, on a clock that never wraps. A sample is a millisecond."""

from __future__ import annotations

from itertools import accumulate
from operator import sub
from typing import TYPE_CHECKING, NamedTuple

from biohush.guard_settings import HOLD_OFF_MS, REASONS, START_HOLD_OFF_MS

if TYPE_CHECKING:
    from biohush.settings import Settings

MINUTE_MS = 60_000
BLANKING_MS = 500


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
        self.leads_off = False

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
        self.high_until = 0
        self.refractory_until = max(
            self.refractory_until, self.pulse_end + self.settings["refractory"]
        )
        self.hold_off(reason, ms)

    def restore(self, history: str) -> None:
        age, length, wait, *gaps = map(int, history.split())
        self.rises = sorted(accumulate(gaps, sub, initial=self.now - age))
        self.pulse_end, self.refractory_until = self.rises[-1] + length, self.rises[-1] + wait
        self.interrupt("restart", START_HOLD_OFF_MS)

    def pin(self) -> Pin:
        high, blanked = self.now < self.high_until, self.now < self.blanked_until
        return Pin(high, blanked, self.inhibition, self.leads_off)

    def step(self, samples: int, asking: bool, hold_off: str | None) -> tuple[str, int] | None:
        """End a block in which the app may have asked for a pulse. Return the event, if any."""
        self.now += samples
        limits = self.settings
        if hold_off == "lead_off":
            self.high_until = 0
        if not asking or limits["armed"] != "yes":
            return None
        self.rises = [time for time in self.rises if self.now - time < MINUTE_MS]
        full = "per_minute" if len(self.rises) >= limits["per_minute"] else None
        if reason := self.inhibition or hold_off or full:
            return "withheld", REASONS.index(reason)
        self.rises.append(self.now)
        self.high_until = self.pulse_end = self.now + limits["pulse"]
        self.refractory_until = self.pulse_end + limits["refractory"]
        self.blanked_until = min(self.refractory_until, self.pulse_end + BLANKING_MS)
        return "trigger", limits["pulse"]
