"""Exact integer model of the choice of beats. Times are milliseconds since the start.

Firmware: `biohush.apps.ecg.beats`, `biohush.apps.ecg.qrs`.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from biohush_host.apps.ecg.reference.qrs import Candidate, Matcher, Peak, size
from biohush_host.apps.ecg.reference.quality import CERTAIN, Quality

_SETTLING_MS, _SPLICE_MS, _LEARNING_MS = 250, 60, 1400
_LATENCY_MS, _LONGEST_WAIT_MS = 200, 1700
_LONGEST_MS, _OVERDUE_MS, _LONG_AGO_MS = 3000, 4000, -10_000
_REFRACTORY_MS, _T_WAVE_MS, _P_WAVE_MS, _TAPER_MS = 190, 460, 390, 240

_OCTAVE = 256
_ONE_SECOND = size(1000)
_BIAS, _MAX_SNR, _LEAST_MATCH = -416, 1024, 72
_ACCEPT_AT_ONCE, _IMPOSSIBLE = 3 * _OCTAVE, 2**20
_UNLIKE_QRS, _BLUNTER = 320, 96
_RHYTHM_WEIGHT, _MAX_DEVIATION = 1472, 544
_MEMORY, _RHYTHM_MEMORY = 6, 8
_SNR_WEIGHT, _MATCH_WEIGHT, _EXCESS_WEIGHT, _WAVE_WEIGHT = 7, 3, 2, 5
_NOISE_WEIGHT, _IRREGULARITY_WEIGHT, _IRREGULARITY_BITS = 4, 7, 3
_STRONGEST_DECAY, _OVERDUE_DECAY = _OCTAVE // 10, _OCTAVE // 8
_FIRST_INTERVAL, _FIRST_IRREGULARITY = _ONE_SECOND - _OCTAVE // 4, 96


class Path(NamedTuple):
    """A sequence of beats that starts after the last one accepted."""

    score: int
    gain: int  # of its last step
    beats: tuple[Candidate, ...]


def _mark(time_ms: int) -> Candidate:
    """What stands for the last beat where there is none: the time from which to look."""
    return Candidate(time_ms, np.zeros(0, np.int64))


class Selector:
    """Viterbi's algorithm over the undecided candidates."""

    def __init__(self, on_beat: Callable[[Candidate, int], None]) -> None:
        self.quality = Quality()
        self._on_beat = on_beat
        self.restart(0)

    def restart(self, now_ms: int) -> None:
        self.quality.restart()
        self.last = _mark(now_ms + _SETTLING_MS)
        self._passed_on: Candidate | None = None
        self._learnt_at = now_ms + _LEARNING_MS
        self._matcher = Matcher()
        self._paths: dict[Candidate, Path] = {}  # the best that ends in each, oldest first
        self._sizes: tuple[int, ...] = (0, 0)
        self._beats = self._strongest = 0
        self._interval, self._irregularity = _FIRST_INTERVAL, _FIRST_IRREGULARITY

    def skip(self, now_ms: int) -> None:
        self._paths = {}
        self.last = _mark(max(self.last.time_ms, now_ms + _SPLICE_MS))

    def consider(self, peak: Peak) -> None:
        candidate = self._matcher.describe(peak)
        if candidate.time_ms < self.last.time_ms:
            return
        path = self._paths[candidate] = self._best_path(candidate)
        self._strongest = max(self._strongest, candidate.sizes[1])
        typical = candidate.template and self._strongest - candidate.sizes[1] <= _OCTAVE // 2
        if typical and min(path.gain, self._evidence(candidate)) > _ACCEPT_AT_ONCE:
            self._decide(path, list(self._paths))

    def tick(self, now_ms: int) -> None:
        self._strongest = max(0, self._strongest - _STRONGEST_DECAY)
        self.last.time_ms = max(self.last.time_ms, now_ms + _LONG_AGO_MS)
        if any(self._sizes):
            if now_ms - self.last.time_ms > _OVERDUE_MS:
                self._sizes = tuple(max(1, each - _OVERDUE_DECAY) for each in self._sizes)
            wait_ms = _LONGEST_WAIT_MS
        elif now_ms >= self._learnt_at + _LATENCY_MS and self._paths:
            self._sizes = max((each.sizes for each in self._paths), key=lambda sizes: sizes[1])
            self._relink(list(self._paths))
            wait_ms = 2 * _LATENCY_MS
        else:
            return
        due = list(takewhile(lambda each: now_ms - each.time_ms > wait_ms, self._paths))
        if due:
            ends = {self.last: Path(0, 0, ()), **self._paths}
            known_ms = now_ms - _LATENCY_MS
            end = max(ends, key=lambda each: ends[each].score - self._overdue(each, known_ms))
            self._decide(ends[end], due)

    def _evidence(self, candidate: Candidate) -> int:
        shortfall = snr = 0
        for own, usual, noise in zip(candidate.sizes, self._sizes, candidate.noises, strict=True):
            shortfall += max(usual - own, 0)
            snr += min(own - noise, _MAX_SNR)
        excess = max(candidate.sizes[1] - self._sizes[1] - _OCTAVE // 2, 0)
        matched = max(candidate.match - _LEAST_MATCH, 0)
        by_size = _EXCESS_WEIGHT * excess - shortfall
        return by_size + _SNR_WEIGHT * snr // 8 + _MATCH_WEIGHT * matched + _BIAS

    def _rhythm_cost(self, distance: int) -> int:
        weight = _RHYTHM_WEIGHT + _NOISE_WEIGHT * (CERTAIN - self.quality.presence)
        spread = _OCTAVE + _IRREGULARITY_WEIGHT * self._irregularity
        return weight * min(distance, _MAX_DEVIATION) // spread

    def _overdue(self, end: Candidate, now_ms: int) -> int:
        return self._rhythm_cost(max(size(max(now_ms - end.time_ms, 1)) - self._interval, 0))

    def _cost(self, first: Candidate, second: Candidate) -> int:
        if not first.sizes[1]:
            return self._overdue(first, second.time_ms)
        interval_ms = second.time_ms - first.time_ms
        if interval_ms < _REFRACTORY_MS:
            return _IMPOSSIBLE
        distance = size(interval_ms) - self._interval
        cost = self._rhythm_cost(abs(distance))
        if distance < 0 and first.template and first.template is second.template:
            cost //= 2
        steeper = 3 * (first.sizes[1] - second.sizes[1]) - 2 * (first.sizes[0] - second.sizes[0])
        t_wave_ms = _T_WAVE_MS + max(self._interval - _ONE_SECOND, 0) // 2
        inside_ms = (t_wave_ms if steeper > 0 else _P_WAVE_MS) - interval_ms
        tapered_ms = min(max(inside_ms, 0), _TAPER_MS)
        return cost + _WAVE_WEIGHT * abs(steeper) * tapered_ms // (2 * _TAPER_MS)

    def _best_path(self, candidate: Candidate) -> Path:
        """On a tie, the one through the latest candidate."""
        evidence = self._evidence(candidate)
        best = None
        for end, path in (*reversed(self._paths.items()), (self.last, Path(0, 0, ()))):
            if best is None or path.score + evidence > best.score:
                gain = evidence - self._cost(end, candidate)
                if best is None or path.score + gain > best.score:
                    best = Path(path.score + gain, gain, (*path.beats, candidate))
        assert best
        return best

    def _relink(self, candidates: list[Candidate]) -> None:
        self._paths = {}
        for candidate in candidates:
            self._paths[candidate] = self._best_path(candidate)

    def _decide(self, path: Path, due: list[Candidate]) -> None:
        for candidate in due:
            if candidate in path.beats:
                self._accept(candidate)
            else:
                self.quality.reject(candidate, self.last)
        self._relink(list(self._paths)[len(due) :])

    def _accept(self, beat: Candidate) -> None:
        last, self.last = self.last, beat
        interval_ms = beat.time_ms - last.time_ms
        if interval_ms > _LONGEST_MS:
            self.quality.restart()
            self._beats, self._passed_on = 0, None
        elif last.sizes[1]:
            distance = size(interval_ms) - self._interval
            self._interval += distance // min(max(self._beats + 1, 2), _RHYTHM_MEMORY)
            deviation = min(abs(distance), _OCTAVE)
            self._irregularity += (deviation - self._irregularity) // 2**_IRREGULARITY_BITS
        weight = min(self._beats, _MEMORY - 1)
        pairs = zip(self._sizes, beat.sizes, strict=True)
        self._sizes = tuple((weight * old + new) // (weight + 1) for old, new in pairs)
        self._matcher.learn(beat.shape)
        self._pass_on(beat, last)
        self._beats = self._beats + 1 if self.quality.level else 0

    def _pass_on(self, beat: Candidate, last: Candidate) -> None:
        if self._is_doubtful(beat, last):
            return
        known = self.quality.accept(beat) and last is self._passed_on
        if last.time_ms < self._learnt_at and self._matcher.knows_two_shapes:
            known = False
        if self.quality.level and not self.quality.too_fast:
            self._on_beat(beat, known * (beat.time_ms - last.time_ms))
            self._passed_on = beat

    def _is_doubtful(self, beat: Candidate, last: Candidate) -> bool:
        own, usual = (high - low for low, high in (beat.sizes, self._sizes))
        if beat.time_ms < self._learnt_at:
            return abs(own) > _UNLIKE_QRS
        follows_mark = not last.sizes[1] and beat.time_ms < last.time_ms + _T_WAVE_MS
        too_sharp = beat.template is None and min(own, own - usual) > _UNLIKE_QRS
        return too_sharp or (follows_mark and usual - own > _BLUNTER)
