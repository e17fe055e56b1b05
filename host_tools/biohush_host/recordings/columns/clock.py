"""What a column of times or sample numbers says about the rate and about lost samples."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from biohush_host.recordings.columns.pace import Pace, Ticking, find_pace, steady_pace
from biohush_host.recordings.source import Values

SECONDS_A_DAY = 86_400
_PRINTED_PRECISION = 1e-6  # of times written with seven significant digits
_ROUGH = 0.01  # a precision so poor that it matters where the first and last bursts begin
_MOST_WANDER = 0.005  # of the duration

Readings = Callable[[], Iterator[Values]]


@dataclass
class Survey:
    """A clock over the whole file, in its own unit.

    `step` is the mean time between samples, and is good to the fraction `precision`. `origin` is
    the first reading.
    """

    step: float
    precision: float
    steady: bool
    origin: float
    duration: float
    ticking: Ticking


class Clock:
    """A file's time column.

    Judges each step between readings: ordinary, over a gap, or backwards.

    Time stamps are often coarser than the samples, or come in bursts from a serial port, so what
    is ordinary is learnt from the first readings. `wrap` is where the readings return to zero.
    `digits` is given for times that were computed from a known rate, and lose decimals as they
    grow.
    """

    def __init__(
        self,
        readings: Readings,
        wrap: float | None = None,
        unit_s: float | None = None,
        digits: int | None = None,
    ) -> None:
        self._readings = readings
        self._wrap = wrap
        first = next(readings())
        self._origin = float(first[0])
        self._slack = 10.0 ** (1 - digits) if digits else 0.0
        self._pace: Pace = find_pace(self.steps(first, first[0])[1:], unit_s)

    @classmethod
    def of_counter(cls, readings: Readings) -> Clock:
        """A sample number, which starts again after the highest that it reaches."""
        clock = cls(readings)
        step = max(1.0, float(np.median(np.diff(next(readings()), prepend=0))))
        spans = np.array([(chunk.min(), chunk.max()) for chunk in readings()])
        clock._wrap = float(spans.max() - spans.min() + step)
        clock._pace = steady_pace(step)._replace(
            may_stall=True
        )  # OpenBCI repeats a number at times
        return clock

    def steps(self, readings: Values, previous: float) -> Values:
        steps = np.diff(readings, prepend=previous)
        return steps % self._wrap if self._wrap else steps

    def lost(self, readings: Values, previous: float | None) -> Values:
        """How many samples are missing before each reading; -1 where time repeats or goes back."""
        pace = self._pace
        steps = self.steps(readings, readings[0] if previous is None else previous)
        slack = self._slack * np.abs(readings - self._origin)
        lost = np.where(steps > pace.longest + slack, np.rint(steps / pace.step) - 1, 0)
        stalled = (steps == 0) & (slack < pace.step / 2) & (not pace.may_stall)
        back = steps > SECONDS_A_DAY / 2 if self._wrap == SECONDS_A_DAY else steps < 0
        lost[back | stalled] = -1
        if previous is None:
            lost[0] = 0
        return lost

    def survey(self) -> Survey | None:
        """The pace over the whole file, gaps aside; None if the clock never moves."""
        count, duration, shortest, longest = 0, 0.0, np.inf, 0.0
        for steps in self._ordinary_steps():
            count, duration = count + len(steps), duration + float(steps.sum())
            shortest, longest = min(shortest, steps.min()), max(longest, steps.max())
        if not 0 < duration / max(count, 1) < np.inf:
            return None
        precision = max((longest - shortest) / duration, _PRINTED_PRECISION)
        few_bursts = self._pace.ticking is Ticking.BURSTS and precision > _ROUGH
        step = (few_bursts and self._step_within_bursts()) or duration / count
        self._pace = self._pace._replace(step=step)
        ahead = wander = 0.0
        for steps in self._ordinary_steps():
            drift = ahead + np.cumsum(steps - step)
            ahead, wander = drift[-1], max(wander, float(np.abs(drift).max()))
        steady = wander <= max(self._pace.longest, _MOST_WANDER * duration)
        return Survey(step, precision, steady, self._origin, duration, self._pace.ticking)

    def _step_within_bursts(self) -> float:
        """The mean step from the first burst's start to the last's, as the ends may be partial."""
        first, last = None, np.zeros(2)
        done = np.zeros(2)  # steps, and their sum
        for steps in self._ordinary_steps():
            totals = done + np.cumsum(np.c_[np.ones(len(steps)), steps], axis=0)
            if len(starts := totals[steps > 2 * self._pace.step]):
                first, last = starts[0] if first is None else first, starts[-1]
            done = totals[-1]
        count, duration = (0, 0) if first is None else last - first
        return float(duration / count) if count else 0.0

    def _ordinary_steps(self) -> Iterator[Values]:
        previous = None
        for readings in self._readings():
            ordinary = self.lost(readings, previous) == 0
            ordinary[0] &= previous is not None
            if ordinary.any():
                yield self.steps(readings, previous or 0.0)[ordinary]
            previous = readings[-1]
