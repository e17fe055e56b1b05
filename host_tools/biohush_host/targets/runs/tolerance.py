"""How near to the reference CircuitPython's floating point must come."""

from __future__ import annotations

import math

from biohush_host.job import Event
from biohush_host.targets.runs.comparison import Comparison

ERROR_DB = -30  # the RMS of the difference, relative to the reference's
FLOOR_COUNTS = 16  # or one step of the PWM, if that is more
TIMED_EVENTS = ("trigger", "beat")
EVENT_S = 0.07  # a trigger that moves at all moves by a block of 64 ms
UNMATCHED_SHARE = 0.02


def judge(found: Comparison, rate_hz: int) -> tuple[bool, str]:
    """Whether a comparison is within the tolerance, and a verdict that states both."""
    count = max(found.samples, 1)
    error = math.sqrt(found.error_energy / count)
    allowed = max(FLOOR_COUNTS, math.sqrt(found.signal_energy / count) * 10 ** (ERROR_DB / 20))
    holds, text = error <= allowed, f"RMS error {error:.1f} counts ({allowed:.1f} allowed)"
    for name in TIMED_EVENTS:
        expected, got = (
            _times(events, name) for events in (found.expected_events, found.got_events)
        )
        if expected or got:
            unmatched = _unmatched(expected, got, EVENT_S * rate_hz)
            spared = int(UNMATCHED_SHARE * len(expected))
            holds &= unmatched <= spared
            text += (
                f"; {len(expected)} {name}s, {unmatched} with no match within "
                f"{1000 * EVENT_S:.0f} ms ({spared} allowed)"
            )
    return holds, f"{'within' if holds else 'OUT OF'} tolerance: {found.samples} samples, {text}"


def _times(events: list[Event], name: str) -> list[int]:
    return sorted(event.sample for event in events if event.name == name)


def _unmatched(expected: list[int], got: list[int], reach: float) -> int:
    """How many times, of either list, have no partner in the other."""
    left = right = pairs = 0
    while left < len(expected) and right < len(got):
        gap = got[right] - expected[left]
        pairs += abs(gap) <= reach
        left += gap >= -reach
        right += gap <= reach
    return len(expected) + len(got) - 2 * pairs
