"""Exact models of the swallow app's rules: bursts, electrode contact and the learning detector."""

from __future__ import annotations

from dataclasses import dataclass, field
from statistics import median_low

from biohush_host.reference.emg_meter import Reading


@dataclass
class Burst:
    """Blocks `first` to `last` by number. `levels` and `readings` are the loud ones'."""

    first: int
    last: int
    spoilt: bool
    levels: list[int] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)
    found: bool = False
    under_pulse: bool = False
    over: bool = False

    @property
    def level(self) -> int:
        return sum(self.levels) // len(self.levels)


class Activity:
    """Rest, and the burst under way. A burst is still there in the block in which it is `over`."""

    def __init__(self) -> None:
        self.mean_32nds = 0
        self.restart()

    def restart(self) -> None:
        self.unsettled, self.rest = 160, 4
        self.burst: Burst | None = None

    def follow(self, now: int, level: int, reading: Reading, disturbed: bool) -> None:
        if self.burst and self.burst.over:
            self.burst = None
        if self.unsettled:
            self.unsettled -= 1
            self._average(level, 8)
        elif level > 2 * self.rest:
            self.burst = self.burst or Burst(now, now, spoilt=disturbed)
            self.burst.last = now
            self.burst.levels.append(level)
            self.burst.readings.append(reading)
        elif self.burst:
            self.burst.over = now - self.burst.last == 5
        elif not disturbed:
            self._average(level, 32)
        if self.burst and now - self.burst.first + 1 >= 190:
            self.burst.spoilt = self.burst.over = True
            if not disturbed:
                self.restart()

    def _average(self, level: int, blocks: int) -> None:
        self.mean_32nds += (32 * level - self.mean_32nds) // blocks
        self.rest = max(self.mean_32nds // 32, 4)


class Contact:
    def __init__(self) -> None:
        self.suspicion = self.alive_at = self.good_from = 0
        self.off = self.doubtful = self.humming = False

    def follow(self, now: int, level: int, reading: Reading, rest: int | None) -> None:
        self.humming = rest is not None and reading.like_hum and level > 3 * rest
        self.suspicion = int(0.75 * self.suspicion) + reading.clipped + 8 * self.humming
        if rest is None or level > 24 or level >= rest / 4:
            self.alive_at = now
        if self.suspicion >= 20 or now - self.alive_at >= 8:
            self.good_from = now + 32
        self.off = now < self.good_from
        self.doubtful = self.off or self.suspicion >= 10


class Learner:
    """`level` is a swallow's, once three have been seen. Evidence is in 64ths of it."""

    def __init__(self) -> None:
        self.first_three: list[int] = []
        self.swallows = self.level = 0
        self.run: list[int] = []  # the evidence at each block since it left zero
        self.wary_until = 0

    def begins(self, now: int, level: int, burst: Burst | None, disturbed: bool) -> bool:
        if disturbed or not self.level:
            self.run, self.wary_until = [], 0
            return False
        gained = min(64 * level // self.level, 80) - 31
        evidence = gained + (self.run[-1] if self.run else 0)
        if evidence <= 0 or not burst or burst.spoilt:
            if max(self.run, default=0) > 6:
                self.wary_until = now + 55
            self.run = []
            return False
        self.run.append(evidence)
        needed = 96 if now < self.wary_until else 48
        return evidence > needed and gained > 0 and len(burst.levels) >= 3

    def would_learn(self, burst: Burst, rest: int) -> bool:
        if len(burst.levels) < 20 or burst.last - burst.first + 1 + 5 > 130:
            return False
        if not self.level:
            return burst.level > 3 * rest
        return self.level / 3 < burst.level < 2 * self.level and max(burst.levels) < 5 * self.level

    def learn(self, level: int) -> None:
        self.swallows += 1
        if self.swallows <= 3:
            self.first_three.append(level)
            self.level = median_low(self.first_three) if self.swallows == 3 else 0
        else:
            start = median_low(self.first_three)
            moved = self.level + (level - self.level) // min(self.swallows, 8)
            self.level = min(max(moved, start * 2 // 5), start * 3 // 2)
