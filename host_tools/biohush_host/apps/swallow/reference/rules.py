"""Exact models of the swallow app's rules: bursts, contact, calibration and the detector.

Times are counted in blocks of 16 ms.
"""

from __future__ import annotations

from dataclasses import dataclass, field

from biohush_host.apps.swallow.reference.emg_meter import Reading

LONG, ENDLESS = 190, 440


@dataclass
class Burst:
    """A burst of EMG, from block `first` to `last`.

    `strengths` and `readings` are those of its loud blocks.
    """

    first: int
    last: int
    invalid: bool
    strengths: list[int] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)
    active_since: int | None = None
    last_hum_like: int = 0  # the last block that may have been hum
    tries: int = 0  # tests of whether it repeats
    tried_at: int = 0
    periodic: bool = False  # as calibration judges that
    vetoed: bool = False
    learnable: bool = True
    found: bool = False
    under_pulse: bool = False
    over: bool = False

    @property
    def length(self) -> int:
        return self.last - self.first + 1

    @property
    def strength(self) -> int:
        return sum(self.strengths) // len(self.strengths)

    @property
    def level(self) -> int:
        return sum(reading.level for reading in self.readings) // len(self.readings)


class Activity:
    """The burst detector: the resting level, and the burst under way.

    A burst is still there in the block in which it is `over`.
    """

    def __init__(self) -> None:
        self.mean_32nds = self.recent_8ths = self.lowest_8ths = self.calm_at = 0
        self.restart()

    def restart(self) -> None:
        self.unsettled, self.rest, self.most_rest = 94, 4, 2**16
        self.burst: Burst | None = None

    def age(self, now: int) -> int:
        return now - self.burst.first + 1 if self.burst else 0

    def follow(self, now: int, level: int, disturbed: bool) -> None:
        ignored = disturbed and self.age(now - 1) < ENDLESS
        self.recent_8ths += level - self.recent_8ths // 8
        self.lowest_8ths = self.recent_8ths if ignored else min(self.lowest_8ths, self.recent_8ths)
        if self.recent_8ths <= 1.5 * self.lowest_8ths:
            self.calm_at = now
        if self.burst and self.burst.over:
            self.burst = None
        blocks = 8 if self.unsettled else 32
        if self.unsettled:
            self.unsettled = 94 if ignored else self.unsettled - 1
        elif level > 2 * self.rest:
            self.burst = self.burst or Burst(now, now, invalid=disturbed)
            self.burst.last = now
        elif self.burst:
            self.burst.over = now - self.burst.last == 5
        if not ignored and not 0 < self.age(now) <= LONG:
            self.mean_32nds += (32 * level - self.mean_32nds) // blocks
            self.rest = min(max(self.mean_32nds // 32, 4), self.most_rest)


class Contact:
    """The lead-off detector. `usual_256ths` is the running mean of the hum."""

    def __init__(self) -> None:
        self.score = self.alive_at = self.good_from = 0
        self.off = self.suspect = False
        self.forget()

    def forget(self) -> None:
        self.usual_256ths, self.least_noise = 256 * 15_000, 0

    def is_flat(self, now: int) -> bool:
        return self.alive_at < now

    def follow(self, now: int, reading: Reading, resting: bool, known_off: bool) -> None:
        usual = self.usual_256ths // 256
        large = reading.hum > max(15_000 + usual // 3, usual + 5000)
        hum_like = large and (self.off or reading.aperiodic < reading.hum / 3)
        if resting and not hum_like and not self.off:
            self.usual_256ths += reading.hum - usual
        points = reading.clipped + 8 * hum_like + 12 * (abs(reading.offset) >= 26_000)
        self.score = int(0.75 * self.score) + points
        if reading.aperiodic >= max(self.least_noise, 6):
            self.alive_at = now
        if known_off or self.score >= 20 or now - self.alive_at >= 8 or (hum_like and self.off):
            self.good_from = now + 32
        self.off = now < self.good_from
        self.suspect = self.off or hum_like or self.score >= 10


class Calibration:
    """One attempt at calibration.

    `failure` names what ended the one before, until this one has a swallow.
    """

    def __init__(self, running: bool, failure: str | None = None) -> None:
        self.running, self.failure = running, failure
        self.swallows: list[Burst] = []
        self.stillness_wanted = 188 if failure else 62
        self.age = 0
        self.reported = False

    def wait(self, resting: bool, lead_off: bool, manual: bool) -> str | None:
        """Let a block pass, and return any reason to give up."""
        self.stillness_wanted -= resting
        if not (self.swallows or manual):
            return None
        self.age += 1
        return "lead_off" if lead_off else "too_few" if self.age == 1875 else None

    def fault(self, burst: Burst, rest: int) -> str | None:
        lengths = [each.length for each in (*self.swallows, burst)]
        strengths = [each.strength for each in (*self.swallows, burst)]
        faults = {
            "interference": burst.periodic,
            "restless": len(burst.strengths) < 20 or self.stillness_wanted > 0,
            "too_long": burst.length > 125,
            "too_weak": burst.level < 3.5 * rest,
            "uneven_length": max(lengths) > 2.25 * min(lengths),
            "uneven_level": max(strengths) > 2.25 * min(strengths),
        }
        return next((name for name, holds in faults.items() if holds), None)


class Cusum:
    """The CUSUM test, in 64ths of `strength`, which is a swallow's, or 0 until calibrated."""

    def __init__(self, strength: int = 0) -> None:
        self.strength = self.calibrated = strength
        self.sums: list[int] = []  # at each block since it left zero
        self.raised_until = 0

    def passes(self, now: int, strength: int) -> bool:
        increment = min(64 * strength // self.strength, 90) - 34
        total = increment + (self.sums[-1] if self.sums else 0)
        if total <= 0:
            self.reset(now)
            return False
        self.sums.append(total)
        return increment > 0 and total > (69 if now < self.raised_until else 46)

    def reset(self, now: int, missed: bool = True) -> None:
        if missed and max(self.sums, default=0) > 6:
            self.raised_until = now + 55
        self.sums = []

    def would_learn(self, burst: Burst) -> bool:
        shaped = len(burst.strengths) >= 20 and burst.length <= 125
        least = max(self.calibrated / 2, 0.75 * min(self.strength, self.calibrated))
        sized = least < burst.strength < 2 * self.calibrated
        return burst.under_pulse and shaped and sized and max(burst.strengths) < 5 * self.calibrated

    def learn(self, strength: int) -> None:
        moved = self.strength + (strength - self.strength) // 4
        self.strength = min(moved, self.calibrated * 3 // 2)
