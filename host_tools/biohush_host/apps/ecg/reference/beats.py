"""Exact integer model of the choice of beats. Times are milliseconds since the start."""

from __future__ import annotations

from collections.abc import Callable
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from biohush_host.apps.ecg.reference.qrs import Candidate, Matcher, Peak, size
from biohush_host.apps.ecg.reference.quality import CERTAIN, Quality

_LONGEST_MS = 3000
_OCTAVE = 256
_ONE_SECOND = size(1000)


class Path(NamedTuple):
    """A sequence of beats that starts after the last one accepted."""

    score: int
    gain: int  # of its last step
    beats: tuple[Candidate, ...]


def _mark(time_ms: int) -> Candidate:
    """What stands for the last beat where there is none: the time from which to look."""
    return Candidate(time_ms, np.zeros(0, np.int64))


class Selector:
    """Viterbi's algorithm over the undecided candidates. See `biohush.apps.ecg.beats`."""

    def __init__(self, on_beat: Callable[[Candidate, int], None]) -> None:
        self.quality = Quality()
        self._on_beat = on_beat
        self.restart(0)

    def restart(self, now_ms: int) -> None:
        self.quality.restart()
        self.last = _mark(now_ms + 250)
        self._passed_on: Candidate | None = None
        self._learnt_at = now_ms + 1400
        self._matcher = Matcher()
        self._paths: dict[Candidate, Path] = {}  # the best that ends in each, oldest first
        self._sizes: tuple[int, ...] = (0, 0)
        self._beats = self._strongest = 0
        self._interval, self._irregularity = _ONE_SECOND - _OCTAVE // 4, 96

    def skip(self, now_ms: int) -> None:
        self._paths = {}
        self.last = _mark(max(self.last.time_ms, now_ms + 60))

    def consider(self, peak: Peak) -> None:
        candidate = self._matcher.describe(peak)
        if candidate.time_ms < self.last.time_ms:
            return
        path = self._paths[candidate] = self._best_path(candidate)
        self._strongest = max(self._strongest, candidate.sizes[1])
        typical = candidate.template and self._strongest - candidate.sizes[1] <= _OCTAVE // 2
        if typical and min(path.gain, self._evidence(candidate)) > 3 * _OCTAVE:
            self._decide(path, list(self._paths))

    def tick(self, now_ms: int) -> None:
        self._strongest = max(0, self._strongest - _OCTAVE // 10)
        self.last.time_ms = max(self.last.time_ms, now_ms - 10_000)
        if any(self._sizes):
            if now_ms - self.last.time_ms > 4000:
                self._sizes = tuple(max(1, each - _OCTAVE // 8) for each in self._sizes)
            wait_ms = 1700
        elif now_ms >= self._learnt_at + 200 and self._paths:
            self._sizes = max((each.sizes for each in self._paths), key=lambda sizes: sizes[1])
            self._relink(list(self._paths))
            wait_ms = 400
        else:
            return
        due = list(takewhile(lambda each: now_ms - each.time_ms > wait_ms, self._paths))
        if due:
            ends = {self.last: Path(0, 0, ()), **self._paths}
            end = max(ends, key=lambda each: ends[each].score - self._overdue(each, now_ms - 200))
            self._decide(ends[end], due)

    def _evidence(self, candidate: Candidate) -> int:
        shortfall = snr = 0
        for own, usual, noise in zip(candidate.sizes, self._sizes, candidate.noises, strict=True):
            shortfall += max(usual - own, 0)
            snr += min(own - noise, 1024)
        excess = max(candidate.sizes[1] - self._sizes[1] - _OCTAVE // 2, 0)
        matched = max(candidate.match - 72, 0)
        return 2 * excess - shortfall + 7 * snr // 8 + 3 * matched - 416

    def _rhythm_cost(self, distance: int) -> int:
        weight = 1472 + 4 * (CERTAIN - self.quality.presence)
        return weight * min(distance, 544) // (_OCTAVE + 7 * self._irregularity)

    def _overdue(self, end: Candidate, now_ms: int) -> int:
        return self._rhythm_cost(max(size(max(now_ms - end.time_ms, 1)) - self._interval, 0))

    def _cost(self, first: Candidate, second: Candidate) -> int:
        if not first.sizes[1]:
            return self._overdue(first, second.time_ms)
        interval_ms = second.time_ms - first.time_ms
        if interval_ms < 190:
            return 2**20
        distance = size(interval_ms) - self._interval
        cost = self._rhythm_cost(abs(distance))
        if distance < 0 and first.template and first.template is second.template:
            cost //= 2
        steeper = 3 * (first.sizes[1] - second.sizes[1]) - 2 * (first.sizes[0] - second.sizes[0])
        reach_ms = 460 + max(self._interval - _ONE_SECOND, 0) // 2 if steeper > 0 else 390
        return cost + 5 * abs(steeper) * min(max(reach_ms - interval_ms, 0), 240) // 480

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
            self._interval += distance // min(max(self._beats + 1, 2), 8)
            self._irregularity = (7 * self._irregularity + min(abs(distance), _OCTAVE)) // 8
        weight = min(self._beats, 5)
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
            return not -320 <= own <= 320
        follows_mark = not last.sizes[1] and beat.time_ms < last.time_ms + 460
        too_sharp = beat.template is None and min(own, own - usual) > 320
        return too_sharp or (follows_mark and usual - own > 96)
