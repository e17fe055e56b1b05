"""Which steps between time stamps are ordinary, judged from the first few thousand.

A long step has three common causes, and only the last is a gap:

- The stamps are rounded. `millis()` stamps a 1024 µs loop 1, 1, ... 1, 2, at even intervals.
- The samples were stamped on arrival, and a serial port or a radio delivers them in bursts.
- Samples were lost, or the recording was paused.
"""

from __future__ import annotations

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from biohush_host.recordings.source import Values

_LOST_ONE = 1.75  # a step this many times the usual has skipped a sample; 1.5 is only rounding
_LOST_TWO = 2.5
_RECURRING = 10  # long steps as frequent as this, and
_RECURRING_SHARE = 0.1  # taking this much of the time, may be the clock's way of ticking
_FEWEST_ROUNDINGS = 4
_MOST_JITTER = 0.35  # of a step, in stamps that were taken with the samples
_MOST_ROWS_IN_A_SLOW_BURST = 64
_FAST_BURST_STEP_S = 250e-6
_LONGEST_WAIT_FOR_A_BURST_S = 1.5


class Ticking(Enum):
    """How time stamps advance: evenly, rounded to a coarse unit, or in bursts."""

    STEADY = auto()
    ROUNDED = auto()
    BURSTS = auto()


class Pace(NamedTuple):
    """The usual step, the longest that is not a gap, and whether a step of zero is ordinary."""

    step: float
    longest: float
    may_stall: bool = False
    ticking: Ticking = Ticking.STEADY


def steady_pace(step: float) -> Pace:
    return Pace(step, _LOST_ONE * step)


def find_pace(steps: Values, unit_s: float | None) -> Pace:
    """`unit_s` is the length of the stamps' unit, if the file says."""
    steps = steps[(steps >= 0) & np.isfinite(steps)]
    if not steps.any():
        return Pace(1.0, np.inf, may_stall=True)
    low, usual, high = map(float, np.quantile(steps, (0.05, 0.5, 0.95), method="lower"))
    is_long = steps > _LOST_ONE * usual
    long = steps[is_long]
    stalls = not usual or np.count_nonzero(steps == 0) >= _RECURRING
    doubles = np.flatnonzero(is_long & (steps < _LOST_TWO * usual))
    rounding = len(doubles) > 0.9 * len(long) and (
        _is_last_digit(usual) or (len(doubles) > len(steps) / 20 and _recur(doubles, len(steps)))
    )
    if len(long) and not (stalls or rounding) and _are_gaps(steps[~is_long], long, usual, unit_s):
        return steady_pace(usual)
    if stalls or (
        len(long) >= _RECURRING and len(long) * np.median(long) >= _RECURRING_SHARE * steps.sum()
    ):
        burst = float(np.quantile(long, 0.9, method="lower")) if len(long) else usual
        step = float(steps[steps <= 3 * burst].mean())
        ticking = Ticking.BURSTS if burst > _LOST_TWO * step else Ticking.STEADY
        return Pace(step, 3 * burst, True, ticking)
    period = min(usual, float(steps[~is_long].mean()))  # 2.78, where the usual step is 3
    longest = max(_LOST_ONE * period, usual + 1.5 * (high - low))
    if longest < 2 * usual and _is_last_digit(usual):
        late = np.isin(doubles + 1, np.flatnonzero(steps == 0))  # and the next stamp caught up
        if _recur(doubles[~late], len(steps)) or (late.any() and late.all()):
            return Pace(usual, _LOST_TWO * usual, bool(late.any()), Ticking.ROUNDED)
    return Pace(usual, longest)


def _is_last_digit(step: float) -> bool:
    """Whether a step is 1, 0.001 or the like, and so may be the finest that can be printed."""
    return step > 0 and abs(np.log10(step) - np.rint(np.log10(step))) < 1e-3


def _recur(places: np.ndarray, count: int) -> bool:
    """Whether these of `count` steps come at even intervals throughout, as losses do not."""
    if len(places) < _FEWEST_ROUNDINGS:
        return False
    intervals = np.diff(places)
    interval = np.median(intervals)
    even = np.abs(intervals - interval) <= max(2, 0.15 * interval)
    return bool(even.mean() >= 0.8 and max(places[0], count - places[-1]) <= 2 * interval + 2)


def _are_gaps(short: Values, long: Values, usual: float, unit_s: float | None) -> bool:
    """Whether the short steps are the true period, so that the long ones have lost samples."""
    if np.quantile(np.abs(short - usual), 0.98) > _MOST_JITTER * usual:
        return False
    if long.sum() < short.sum():
        return True
    if unit_s and np.median(long) * unit_s > _LONGEST_WAIT_FOR_A_BURST_S:
        return True
    slow = usual * (unit_s or 1) > _FAST_BURST_STEP_S
    return slow and len(short) > _MOST_ROWS_IN_A_SLOW_BURST * len(long)
