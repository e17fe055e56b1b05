"""What a column of times or sample numbers says about the rate and about lost samples."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from biohush_host.recordings.source import Values

SECONDS_A_DAY = 86_400
_LOST_ONE = 1.75  # a step this many times the usual has skipped a sample; 1.5 is only rounding
_RECURRING = 10  # long steps as frequent as this, and
_RECURRING_SHARE = 0.1  # taking this much of the time, are the clock's way of ticking
_PRINTED_PRECISION = 1e-6  # of times written with seven significant digits
_MOST_WANDER = 0.005  # of the duration

Readings = Callable[[], Iterator[Values]]


@dataclass
class Survey:
    """`step` is the mean time between samples, and is good to the fraction `precision`."""

    step: float
    precision: float
    steady: bool


class Clock:
    """Judges each step between readings: ordinary, over a gap, or backwards.

    Time stamps are often coarser than the samples, or come in bursts from a serial port, so what
    is ordinary is learnt from the first readings. `wrap` is where the readings return to zero.
    `rounded` says that they were computed from a known rate, and lose decimals as they grow.
    """

    def __init__(self, readings: Readings, wrap: float | None, rounded: bool = False) -> None:
        self._readings = readings
        self._wrap = wrap
        first = next(readings())
        self._origin = first[0]
        self._slack = _PRINTED_PRECISION if rounded else 0.0
        self._step, self._longest, self._may_stall = _pace(self.steps(first, first[0])[1:])

    @classmethod
    def of_counter(cls, readings: Readings) -> Clock:
        """A sample number, which starts again after the highest that it reaches."""
        clock = cls(readings, wrap=None)
        spans = np.array([(chunk.min(), chunk.max()) for chunk in readings()])
        clock._wrap = float(spans.max() - spans.min() + clock._step)
        clock._may_stall = True  # OpenBCI's GUI repeats a number now and then
        return clock

    def steps(self, readings: Values, previous: float) -> Values:
        steps = np.diff(readings, prepend=previous)
        return steps % self._wrap if self._wrap else steps

    def lost(self, readings: Values, previous: float | None) -> Values:
        """How many samples are missing before each reading; -1 where time repeats or goes back."""
        steps = self.steps(readings, readings[0] if previous is None else previous)
        slack = self._slack * np.abs(readings - self._origin)
        lost = np.where(steps > self._longest + slack, np.rint(steps / self._step) - 1, 0)
        stalled = (steps == 0) & (slack < self._step / 2) & (not self._may_stall)
        lost[(steps < 0) | stalled] = -1
        if previous is None:
            lost[0] = 0
        return lost

    def survey(self) -> Survey | None:
        """The pace over the whole file, gaps aside; None if the clock never moves."""
        count, duration, shortest, longest = 0, 0.0, np.inf, 0.0
        for steps in self._ordinary_steps():
            count, duration = count + len(steps), duration + float(steps.sum())
            shortest, longest = min(shortest, steps.min()), max(longest, steps.max())
        if not duration:
            return None
        self._step = duration / count
        ahead = wander = 0.0
        for steps in self._ordinary_steps():
            drift = ahead + np.cumsum(steps - self._step)
            ahead, wander = drift[-1], max(wander, float(np.abs(drift).max()))
        steady = wander <= max(self._longest, _MOST_WANDER * duration)
        return Survey(self._step, max((longest - shortest) / duration, _PRINTED_PRECISION), steady)

    def _ordinary_steps(self) -> Iterator[Values]:
        previous = None
        for readings in self._readings():
            ordinary = self.lost(readings, previous) == 0
            ordinary[0] &= previous is not None
            if ordinary.any():
                yield self.steps(readings, previous or 0.0)[ordinary]
            previous = readings[-1]


def _pace(steps: Values) -> tuple[float, float, bool]:
    """The usual step, the longest that is not a gap, and whether a step of zero is ordinary."""
    steps = steps[steps >= 0]
    if not steps.any():
        return 1.0, np.inf, True
    low, usual, high = np.quantile(steps, (0.05, 0.5, 0.95), method="lower")
    long = steps[steps > _LOST_ONE * usual]
    recurring = len(long) >= _RECURRING and (
        len(long) * np.median(long) >= _RECURRING_SHARE * steps.sum()
    )
    if recurring or not usual or np.count_nonzero(steps == 0) >= _RECURRING:
        burst = np.quantile(long, 0.9, method="lower") if len(long) else usual
        return float(steps[steps <= 3 * burst].mean()), 3 * float(burst), True
    return float(usual), float(max(_LOST_ONE * usual, usual + 1.5 * (high - low))), False
