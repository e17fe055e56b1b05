"""Made-up meals, on two channels: under the chin, and on the lower lip.

These facts come from seven swallows of two people, and the rest is assumed:

- A mouthful opens the jaw and then closes the lips, for 2 to 4 s. The chin can be as active as in
  a swallow, and such a burst can come only 1.2 s before one.
- Over the 300 ms before the chin's burst, one person's lip was at 1 to 4.5 times its rest for a
  swallow, and at 30 to 50 for an open mouth. The other's was at 1.5 to 8, and at 5 to 18.

A made-up person's lips lie anywhere between those two, or a quarter beyond them.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from biohush_host.apps.swallow.synthetic import RATE_HZ
from biohush_host.apps.swallow.synthetic.people import (
    CALIBRATION_S,
    FIRST_EPISODE_S,
    Episode,
    Person,
    Tracks,
)
from biohush_host.dsp.samples import Samples

EATING = ("mouthful", "chewing", "preparation", "speech")

# The lip over its rest, least and most, in the two real people.
_IN_A_SWALLOW = ((1, 4.5), (1.5, 8))
_IN_A_MOUTHFUL = ((30, 50), (5, 18))
_LEAD_S = (0.3, 0.5)  # of the lips over the chin, so that they fill those 300 ms
_LONGEST_COURSE_S = 22


@dataclass(frozen=True)
class Lips:
    """One person's lower lip. Its levels are multiples of its rest."""

    in_a_swallow: tuple[float, float]
    in_a_mouthful: tuple[float, float]
    pursing: float  # how many times more it works during a swallow than just before

    @classmethod
    def draw(cls, rng: np.random.Generator) -> Lips:
        share = rng.uniform()

        def between(pair: tuple[tuple[float, float], ...]) -> tuple[float, float]:
            first, second = np.log(pair)
            low, high = np.exp(first + share * (second - first) + rng.uniform(-0.22, 0.22))
            return max(low, 1), high

        pursing = rng.uniform(1.5, 3) if rng.uniform() < 1 / 3 else 1
        return cls(between(_IN_A_SWALLOW), between(_IN_A_MOUTHFUL), pursing)


def meal(seed: int, courses: int = 12) -> tuple[Samples, list[Episode]]:
    """One person's samples, shaped [samples, 2], and the episodes after calibration.

    A course is a mouthful, mostly chewing, often a burst of preparation, a swallow, and at times
    some talk.
    """
    rng = np.random.default_rng(seed)
    diner = _Diner(rng, round(RATE_HZ * (FIRST_EPISODE_S + courses * _LONGEST_COURSE_S)))
    for start_s in CALIBRATION_S:
        diner.swallow(start_s)
    episodes, time_s = [], FIRST_EPISODE_S

    def add(kind: str, start_s: float) -> float:
        episodes.append(Episode(kind, start_s, getattr(diner, kind)(start_s)))
        return episodes[-1].end_s

    for _ in range(courses):
        time_s = add("mouthful", time_s) + rng.uniform(0.4, 0.8)
        if rng.uniform() < 0.7:
            time_s = add("chewing", time_s) + rng.uniform(0.4, 0.8)
        if rng.uniform() < 0.6:
            add("preparation", time_s)
            time_s += rng.uniform(1.2, 2)
        else:
            time_s += rng.uniform(0.2, 1)
        time_s = add("swallow", time_s) + rng.uniform(1.8, 3)
        if rng.uniform() < 0.4:
            time_s = add("speech", time_s) + rng.uniform(1.8, 3)
    count = round(RATE_HZ * time_s)
    return np.column_stack([diner.chin.mix(count), diner.lip.mix(count)]), episodes


class _Diner:
    """A method for each kind of episode, which is given its start and returns its end."""

    def __init__(self, rng: np.random.Generator, count: int) -> None:
        person, self._between = Person.draw(rng), rng.uniform
        self._lips = Lips.draw(rng)
        # The lip has electrodes of its own, so another gain and hum. Its unit is its rest.
        other = Person.draw(rng)
        rest = min(other.rms * other.rest, 250)
        lip = replace(other, rms=rest, rest=1, hum_hz=person.hum_hz)
        self.chin, self.lip = Tracks(person, rng, count), Tracks(lip, rng, count)

    def swallow(self, start_s: float) -> float:
        end_s, level = self.chin.swallow(start_s), self._level(self._lips.in_a_swallow)
        self._tense(start_s - 0.4, end_s, level)
        self._tense(start_s, end_s, 1 + level * (self._lips.pursing - 1))
        return end_s

    def mouthful(self, start_s: float) -> float:
        """The jaw opens, and the chin works again as the lips close."""
        end_s = start_s + self._between(2, 4)
        self.chin.tense(start_s, self.chin.bump((0.6, 1.2), (0.5, 1.2)))
        closing = self.chin.bump((0.5, 0.9), (0.3, 1))
        self.chin.tense(end_s - len(closing) / RATE_HZ, closing)
        return self._with_lips(start_s, end_s, _LEAD_S, (1, 1))

    def preparation(self, start_s: float) -> float:
        """The tongue and the lips gather the food: a mouthful's burst, but shorter."""
        end_s = self.chin.tense(start_s, self.chin.bump((0.4, 0.7), (0.4, 1.2)))
        return self._with_lips(start_s, end_s, _LEAD_S, (1, 1))

    def chewing(self, start_s: float) -> float:
        return self._with_lips(start_s, self.chin.chewing(start_s), (0, 0.3), (0.4, 0.9))

    def speech(self, start_s: float) -> float:
        return self._with_lips(start_s, self.chin.speech(start_s), (0, 0.3), (0.4, 0.9))

    def _with_lips(
        self, start_s: float, end_s: float, lead_s: tuple[float, float], share: tuple[float, float]
    ) -> float:
        """The lips start ahead of the chin, at a share of their level in a mouthful."""
        level = self._level(self._lips.in_a_mouthful) * self._between(*share)
        self._tense(start_s - self._between(*lead_s), end_s, level)
        return end_s

    def _level(self, span: tuple[float, float]) -> float:
        return float(np.exp(self._between(*np.log(span))))

    def _tense(self, start_s: float, end_s: float, level: float) -> None:
        """Hold the lip at `level` times its rest, with 100 ms to rise and to fall."""
        ms = np.arange(round(RATE_HZ * (end_s - start_s)))
        self.lip.tense(start_s, (level - 1) * np.minimum(np.minimum(ms, ms[::-1]) / 100, 1))
