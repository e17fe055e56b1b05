"""Exact models of the swallow app's rules: bursts, contact, calibration and the detector.

Times are counted in blocks of 16 ms.

Firmware: `biohush.apps.swallow.bursts`, `biohush.apps.swallow.contact`,
`biohush.apps.swallow.calibration`, `biohush.apps.swallow.detectors`.
"""

from __future__ import annotations

from dataclasses import dataclass, field

from biohush_host.apps.swallow.reference.emg_meter import Reading

# Bursts.
SETTLING, GAP, LONG, ENDLESS = 94, 5, 190, 440
LEAST_REST, NO_LIMIT = 4, 2**16
REST_BITS, SETTLING_BITS, RECENT_BITS = 5, 3, 3

# Contact.
LEAST_LIMIT, LEAST_JUMP, ASSUMED_HUM, FOLLOW_BITS = 15_000, 5000, 15_000, 8
HUM_POINTS, RAIL_POINTS, RAIL_OFFSET = 8, 12, 26_000
SUSPECT, OFF = 10, 20
LEAST_NOISE, MOST_ASSUMED_NOISE, FLAT_SHARE = 6, 40, 3
FLAT_BLOCKS, RECOVERY_BLOCKS = 8, 32

# Calibration.
SWALLOWS = 3
TWITCH, SHORTEST, LONGEST = 8, 20, 125
STILL, STILL_AFTER_FAILING, TIME_LIMIT = 62, 188, 1875
CLEAR_OF_REST = 35  # in tenths
MOST_SPREAD = 9  # in quarters

# The detectors.
REFERENCE, MOST_PER_BLOCK = 34, 90
THRESHOLD, RAISED_THRESHOLD, RAISED_FOR, NEAR_MISS = 46, 69, 55, 6
MEMORY, MOST_PEAK = 4, 5
CONFIRM_FROM, CONFIRM_UNTIL = 3, 8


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
        self.unsettled, self.rest, self.most_rest = SETTLING, LEAST_REST, NO_LIMIT
        self.burst: Burst | None = None

    def age(self, now: int) -> int:
        return now - self.burst.first + 1 if self.burst else 0

    def follow(self, now: int, level: int, disturbed: bool) -> None:
        ignored = disturbed and self.age(now - 1) < ENDLESS
        self.recent_8ths += level - self.recent_8ths // 2**RECENT_BITS
        self.lowest_8ths = self.recent_8ths if ignored else min(self.lowest_8ths, self.recent_8ths)
        if self.recent_8ths <= 1.5 * self.lowest_8ths:
            self.calm_at = now
        if self.burst and self.burst.over:
            self.burst = None
        blocks = 2 ** (SETTLING_BITS if self.unsettled else REST_BITS)
        if self.unsettled:
            self.unsettled = SETTLING if ignored else self.unsettled - 1
        elif level > 2 * self.rest:
            self.burst = self.burst or Burst(now, now, invalid=disturbed)
            self.burst.last = now
        elif self.burst:
            self.burst.over = now - self.burst.last == GAP
        if not ignored and not 0 < self.age(now) <= LONG:
            self.mean_32nds += (2**REST_BITS * level - self.mean_32nds) // blocks
            self.rest = min(max(self.mean_32nds // 2**REST_BITS, LEAST_REST), self.most_rest)


def assumed_noise(activity: Activity) -> int:
    """Before calibration: the least noise that a live input has."""
    return 0 if activity.unsettled else min(activity.rest // FLAT_SHARE, MOST_ASSUMED_NOISE)


class Contact:
    """The lead-off detector. `usual_256ths` is the running mean of the hum."""

    def __init__(self) -> None:
        self.score = self.alive_at = self.good_from = 0
        self.off = self.suspect = False
        self.forget()

    def forget(self) -> None:
        self.usual_256ths, self.least_noise = ASSUMED_HUM << FOLLOW_BITS, 0

    def is_flat(self, now: int) -> bool:
        return self.alive_at < now

    def follow(self, now: int, reading: Reading, resting: bool, known_off: bool) -> None:
        usual = self.usual_256ths >> FOLLOW_BITS
        large = reading.hum > max(LEAST_LIMIT + usual // 3, usual + LEAST_JUMP)
        hum_like = large and (self.off or reading.aperiodic < reading.hum / 3)
        if resting and not hum_like and not self.off:
            self.usual_256ths += reading.hum - usual
        at_rail = abs(reading.offset) >= RAIL_OFFSET
        points = reading.clipped + HUM_POINTS * hum_like + RAIL_POINTS * at_rail
        self.score = int(0.75 * self.score) + points
        if reading.aperiodic >= max(self.least_noise, LEAST_NOISE):
            self.alive_at = now
        flat = now - self.alive_at >= FLAT_BLOCKS
        if known_off or self.score >= OFF or flat or (hum_like and self.off):
            self.good_from = now + RECOVERY_BLOCKS
        self.off = now < self.good_from
        self.suspect = self.off or hum_like or self.score >= SUSPECT


class Calibration:
    """One attempt at calibration.

    `failure` names what ended the one before, until this one has a swallow.
    """

    def __init__(self, running: bool, failure: str | None = None) -> None:
        self.running, self.failure = running, failure
        self.swallows: list[Burst] = []
        self.stillness_wanted = STILL_AFTER_FAILING if failure else STILL
        self.age = 0
        self.reported = False

    def wait(self, resting: bool, lead_off: bool, manual: bool) -> str | None:
        """Let a block pass, and return any reason to give up."""
        self.stillness_wanted -= resting
        if not (self.swallows or manual):
            return None
        self.age += 1
        return "lead_off" if lead_off else "too_few" if self.age == TIME_LIMIT else None

    def fault(self, burst: Burst, rest: int) -> str | None:
        lengths = [each.length for each in (*self.swallows, burst)]
        strengths = [each.strength for each in (*self.swallows, burst)]
        faults = {
            "interference": burst.periodic,
            "restless": len(burst.strengths) < SHORTEST or self.stillness_wanted > 0,
            "too_long": burst.length > LONGEST,
            "too_weak": burst.level < CLEAR_OF_REST * rest / 10,
            "uneven_length": max(lengths) > MOST_SPREAD / 4 * min(lengths),
            "uneven_level": max(strengths) > MOST_SPREAD / 4 * min(strengths),
        }
        return next((name for name, holds in faults.items() if holds), None)


class Cusum:
    """The CUSUM test, in 64ths of `strength`, which is a swallow's, or 0 until calibrated."""

    def __init__(self, strength: int = 0) -> None:
        self.strength = self.calibrated = strength
        self.sums: list[int] = []  # at each block since it left zero
        self.raised_until = 0

    def passes(self, now: int, strength: int) -> bool:
        increment = min(64 * strength // self.strength, MOST_PER_BLOCK) - REFERENCE
        total = increment + (self.sums[-1] if self.sums else 0)
        if total <= 0:
            self.reset(now)
            return False
        self.sums.append(total)
        threshold = RAISED_THRESHOLD if now < self.raised_until else THRESHOLD
        return increment > 0 and total > threshold

    def reset(self, now: int, missed: bool = True) -> None:
        if missed and max(self.sums, default=0) > NEAR_MISS:
            self.raised_until = now + RAISED_FOR
        self.sums = []

    def would_learn(self, burst: Burst) -> bool:
        shaped = len(burst.strengths) >= SHORTEST and burst.length <= LONGEST
        least = max(self.calibrated / 2, 0.75 * min(self.strength, self.calibrated))
        sized = least < burst.strength < 2 * self.calibrated
        even = max(burst.strengths, default=0) < MOST_PEAK * self.calibrated
        return burst.under_pulse and shaped and sized and even

    def learn(self, strength: int) -> None:
        moved = self.strength + (strength - self.strength) // MEMORY
        self.strength = min(moved, self.calibrated * 3 // 2)
