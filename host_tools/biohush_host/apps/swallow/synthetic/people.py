"""Made-up people for the swallow trigger: each seed gives another throat, room and set of habits.

A session is rest, three swallows to calibrate on, and then swallows shuffled among the things that
are mistaken for them. Signals are Q15 at 1 kHz, and muscle levels are shares of a swallow's RMS.
The ranges are plausible, and were fitted to no one.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import signal

from biohush_host.apps.swallow.synthetic import RATE_HZ, Floats, adc
from biohush_host.dsp.samples import Samples

SWALLOWS = ("swallow", "double swallow")
MUSCLE_DISTRACTORS = ("chewing", "speech", "cough", "yawn", "head turn")
ELECTRICAL_DISTRACTORS = ("hum step", "cable swing", "pop")
DISTRACTORS = MUSCLE_DISTRACTORS + ELECTRICAL_DISTRACTORS
EVERYDAY = ("swallow",) * 17 + ("double swallow",) * 3 + DISTRACTORS * 3

CALIBRATION_S = (4.0, 8.0, 12.0)
FIRST_EPISODE_S = 16.0
_PAUSE_S = (1.8, 3.0)
_LONGEST_EPISODE_S = 5
_STRONGEST_HUM = 9000
_ADC_NOISE = 8


class Episode(NamedTuple):
    """One swallow or distractor in a session."""

    kind: str
    start_s: float
    end_s: float


@dataclass(frozen=True)
class Person:
    """What stays the same throughout one person's session."""

    rms: float  # of a swallow, in counts
    rest: float
    length_s: float
    rise_s: float
    fatigue: float  # the strength left at the session's end
    band_hz: tuple[float, float]
    hum_hz: float
    hum: float  # the fundamental's amplitude, in counts

    @classmethod
    def draw(cls, rng: np.random.Generator) -> Person:
        rms = float(np.exp(rng.uniform(np.log(500), np.log(5000))))
        return cls(
            rms=rms,
            rest=rng.uniform(0.05, 0.14),
            length_s=rng.uniform(0.6, 1.2),
            rise_s=rng.uniform(0.07, 0.22),
            fatigue=rng.uniform(0.55, 1),
            band_hz=(rng.uniform(25, 60), rng.uniform(110, 220)),
            hum_hz=rng.choice([50, 60]) + rng.uniform(-0.1, 0.1),
            hum=min(rms * float(np.exp(rng.uniform(np.log(0.1), np.log(6)))), _STRONGEST_HUM),
        )


def session(
    seed: int, kinds: Sequence[str] = EVERYDAY, recorded: Sequence[Floats] = ()
) -> tuple[Samples, list[Episode]]:
    """One person's samples, and the episodes after calibration: `kinds`, in a random order.

    Each piece of real EMG in `recorded` is one more episode, of the kind "recorded". It is in
    units of a swallow's RMS.
    """
    rng = np.random.default_rng(seed)
    longest_s = (len(kinds) + len(recorded)) * (_LONGEST_EPISODE_S + _PAUSE_S[1])
    tracks = Tracks(Person.draw(rng), rng, round(RATE_HZ * (FIRST_EPISODE_S + longest_s)))
    for start_s in CALIBRATION_S:
        tracks.swallow(start_s)
    pieces, episodes, start_s = iter(recorded), [], FIRST_EPISODE_S
    for kind in rng.permutation([*kinds, *["recorded"] * len(recorded)]).tolist():
        if kind == "recorded":
            end_s = _add(tracks.added, start_s, next(pieces))
        else:
            make: Callable[[float], float] = getattr(tracks, kind.replace(" ", "_"))
            end_s = make(start_s)
        episodes.append(Episode(kind, start_s, end_s))
        start_s = end_s + rng.uniform(*_PAUSE_S)
    return tracks.mix(round(RATE_HZ * start_s)), episodes


class Tracks:
    """A method for each kind of episode, which is given its start and returns its end."""

    def __init__(self, person: Person, rng: np.random.Generator, count: int) -> None:
        self._person, self._rng, self._between = person, rng, rng.uniform
        self._swallowing = np.zeros(count)  # envelopes; only this one tires
        self._other = np.zeros(count)
        self._hum = np.full(count, person.hum)
        self.added = np.zeros(count)

    def swallow(self, start_s: float) -> float:
        length_s = self._person.length_s * self._between(0.8, 1.2)
        rise_s = self._person.rise_s * self._between(0.8, 1.2)
        corners_s = (0, rise_s, max(rise_s, 0.6 * length_s), length_s)
        shape = np.interp(_times(length_s), corners_s, (0, 1, 1, 0))
        return _add(self._swallowing, start_s, self._between(0.75, 1.25) * shape)

    def double_swallow(self, start_s: float) -> float:
        return self.swallow(self.swallow(start_s) + self._between(0.1, 0.8))

    def chewing(self, start_s: float) -> float:
        return self._strokes(start_s, (3, 7), (0.6, 0.8), (0.2, 0.32), (0.2, 0.45))

    def speech(self, start_s: float) -> float:
        return self._strokes(start_s, (4, 11), (0.16, 0.28), (0.15, 0.3), (0.15, 0.5))

    def cough(self, start_s: float) -> float:
        return self._strokes(start_s, (1, 4), (0.35, 0.5), (0.12, 0.25), (0.6, 1.5))

    def yawn(self, start_s: float) -> float:
        return self.tense(start_s, self.bump((2.5, 4.5), (0.5, 1.2)))

    def head_turn(self, start_s: float) -> float:
        self.cable_swing(start_s)
        return self.tense(start_s, self.bump((0.9, 1.6), (0.15, 0.45)))

    def hum_step(self, start_s: float) -> float:
        """A lamp or a motor is switched on or off."""
        level = min(self._person.hum * np.exp(self._between(-1.2, 1.2)), _STRONGEST_HUM)
        self._hum[round(RATE_HZ * start_s) :] = level
        return start_s + 1

    def cable_swing(self, start_s: float) -> float:
        bump = self.bump((0.3, 0.9), (2, 6))
        sway = np.cos(2 * np.pi * self._between(1.5, 9) * np.arange(len(bump)) / RATE_HZ)
        return _add(self.added, start_s, bump * sway)

    def pop(self, start_s: float) -> float:
        size = self._rng.choice([-1, 1]) * self._between(2, 8)
        return _add(self.added, start_s, size * np.exp(-_times(0.4) / self._between(0.003, 0.06)))

    def tense(self, start_s: float, shape: Floats) -> float:
        """Add activity that does not tire."""
        return _add(self._other, start_s, shape)

    def bump(self, length_s: tuple[float, float], level: tuple[float, float]) -> Floats:
        return self._between(*level) * np.hanning(round(RATE_HZ * self._between(*length_s)))

    def mix(self, count: int) -> Samples:
        person, rng, time_s = self._person, self._rng, np.arange(count) / RATE_HZ
        tired = self._swallowing[:count] * np.linspace(1, person.fatigue, count)
        muscle = (person.rest + tired + self._other[:count]) * self._muscle(count)
        wander_hz = 0.03 * np.sin(2 * np.pi * time_s / self._between(20, 60))
        phase = 2 * np.pi * np.cumsum(person.hum_hz + wander_hz) / RATE_HZ
        wave = np.sin(phase)
        for harmonic, most in ((2, 0.08), (3, 0.3), (5, 0.1)):
            wave += self._between(0, most) * np.sin(harmonic * phase + self._between(0, 2 * np.pi))
        hum = self._hum[:count] * (1 + 0.1 * np.sin(2 * np.pi * time_s / self._between(6, 20)))
        body = person.rms * (muscle + self.added[:count])
        return adc(body + hum * wave + rng.normal(0, _ADC_NOISE, count))

    def _muscle(self, count: int) -> Floats:
        """Band-passed noise of RMS 1, whose level flickers as motor units come and go."""
        band = signal.butter(1, self._person.band_hz, "bandpass", fs=RATE_HZ, output="sos")
        slow = signal.butter(2, 15, fs=RATE_HZ, output="sos")
        flicker = signal.sosfilt(slow, self._rng.normal(size=count))
        noise = signal.sosfilt(band, self._rng.laplace(size=count))
        noise = signal.lfilter([1, 1], 1, noise) * np.exp(0.15 * flicker / flicker.std())
        return np.asarray(noise / noise.std())

    def _strokes(
        self,
        start_s: float,
        count: tuple[int, int],
        period_s: tuple[float, float],
        length_s: tuple[float, float],
        level: tuple[float, float],
    ) -> float:
        """A few bumps of activity in a rhythm. Each argument is a range to draw from."""
        times_s = start_s + self._between(*period_s) * np.arange(self._rng.integers(*count))
        return max(self.tense(time_s, self.bump(length_s, level)) for time_s in times_s)


def _times(seconds: float) -> Floats:
    return np.arange(round(RATE_HZ * seconds), dtype=float) / RATE_HZ


def _add(track: Floats, start_s: float, shape: Floats) -> float:
    """Add `shape` to a track, and return when it ends."""
    track[round(start_s * RATE_HZ) :][: len(shape)] += shape
    return start_s + len(shape) / RATE_HZ
