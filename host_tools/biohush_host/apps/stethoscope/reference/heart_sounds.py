"""Exact integer model of the search for heart sounds, and of the heart rate.

`biohush.apps.stethoscope.kernels.heart_decoder` gives the reasons.
Times are in ms from the start, and scores Q8.

Firmware: `biohush.apps.stethoscope.heart_sounds`.
"""

from collections import deque
from collections.abc import Callable, Iterator
from itertools import islice, takewhile
from typing import NamedTuple

import numpy as np

from biohush_host.apps.stethoscope.reference.heart_envelope import FRAME_MS, Envelope, Peak
from biohush_host.dsp.samples import Samples

SAMPLES_A_MS = 8
REPORT_MS = 18  # into each frame
LAG_MS, LATEST_MS = 940, 1900
LONGEST_MS = 2400
PEAKS, BEATS_KEPT = 8, 48
KEPT, FEWEST = 6, 2  # intervals, for the heart rate

MIN_SYSTOLE_MS, MAX_SYSTOLE_MS = 120, 480
MIN_DIASTOLE_MS, MAX_DIASTOLE_MS = 110, 1800
MIN_PERIOD_MS, MIN_GAP_MS, MIN_REPEAT_MS = 270, 100, 250

SYSTOLE_WEIGHT, MAX_SYSTOLE_COST = 1158, 494
PERIOD_WEIGHT, MAX_PERIOD_COST = 1167, 378
LEVEL_WEIGHT, MAX_LEVEL_CHANGE = 184, 512
USUAL_WEIGHT, FAST_SYSTOLE_MS, SLOW_SYSTOLE_MS = 630, 26, 161
START_COST, MAX_ORDER_SCORE = 1014, 280
FOLLOW_BITS = 2

SCORE_EVIDENCE, PROMINENCE_EVIDENCE, COST_EVIDENCE, PITCH_EVIDENCE = 120, 69, 245, 333
EVIDENCE_BIAS, VOICE_PITCH = -60, -225
LEAST_STEP, GREATEST_STEP = -630, 320
ENOUGH_EVIDENCE, MAX_EVIDENCE = 896, 2048


class Beat(NamedTuple):
    """Two peaks taken as S1 and S2, and the running values of the best path that ends so."""

    number: int
    previous: int | None
    s1_ms: int
    s2_ms: int
    total: int
    systole: int
    s1_level: int
    s2_level: int
    period: int = 0
    evidence: int = 0
    heard: bool = False


def followed(running: int, latest: int) -> int:
    return running + (latest - running) // (1 << FOLLOW_BITS)


def join(before: Beat, s1: Peak, s2: Peak) -> tuple[int, int]:
    """What it costs for these sounds to follow a beat, and the running period if they do."""
    interval, systole = s1.time_ms - before.s1_ms, s2.time_ms - s1.time_ms
    expected = before.period or interval
    period = followed(expected, interval)
    usual_systole = min(FAST_SYSTOLE_MS + 90 * period // 256, SLOW_SYSTOLE_MS + 38 * period // 256)
    cost = (
        min(PERIOD_WEIGHT * abs(interval - expected) // expected, MAX_PERIOD_COST)
        + min(SYSTOLE_WEIGHT * abs(systole - before.systole) // 256, MAX_SYSTOLE_COST)
        + USUAL_WEIGHT * abs(systole - usual_systole) // 256
        + LEVEL_WEIGHT * min(abs(s1.level - before.s1_level), MAX_LEVEL_CHANGE) // 256
        + LEVEL_WEIGHT * min(abs(s2.level - before.s2_level), MAX_LEVEL_CHANGE) // 256
    )
    return cost, period


def evidence_step(s1: Peak, s2: Peak, score: int, cost: int) -> int:
    """How far a beat speaks for a heart, or against one."""
    voice = max(min(s1.pitch, s2.pitch) - VOICE_PITCH, 0)
    prominence = s1.prominence + s2.prominence
    support = SCORE_EVIDENCE * score + PROMINENCE_EVIDENCE * prominence
    step = (support - COST_EVIDENCE * cost - PITCH_EVIDENCE * voice) // 256 + EVIDENCE_BIAS
    return min(max(step, LEAST_STEP), GREATEST_STEP)


class Decoder:
    """A Viterbi decoder of beats.

    Keeps the latest candidate beats, and knows which ends the best path.
    """

    def __init__(self) -> None:
        # The peaks before the newest, each with the best total before it.
        self.peaks: deque[tuple[Peak, int]] = deque(maxlen=PEAKS - 1)
        self.beats: deque[Beat] = deque(maxlen=BEATS_KEPT)  # both are newest first
        self.count = self.best_total = 0
        self.best: int | None = None

    def add(self, s2: Peak) -> None:
        best_before = self.best_total
        for s1, base in self.peaks:
            if MIN_SYSTOLE_MS <= s2.time_ms - s1.time_ms <= MAX_SYSTOLE_MS:
                beat = self._beat(s1, s2, base - START_COST)
                if beat.total > self.best_total - START_COST:
                    self.beats.appendleft(beat)
                    self.count += 1
                if beat.total > self.best_total:
                    self.best, self.best_total = beat.number, beat.total
        self.peaks.appendleft((s2, best_before))

    def best_path(self) -> Iterator[Beat]:
        """Newest first, as far back as beats are kept."""
        number = self.best
        while number is not None and self.count - number <= BEATS_KEPT:
            beat = self.beats[self.count - 1 - number]
            yield beat
            number = beat.previous

    def _beat(self, s1: Peak, s2: Peak, total: int) -> Beat:
        """The beat on the best path that it can join, or on a new one that starts from `total`."""
        joined = None
        for before in self.beats:
            diastole, interval = s1.time_ms - before.s2_ms, s1.time_ms - before.s1_ms
            in_time = MIN_DIASTOLE_MS <= diastole <= MAX_DIASTOLE_MS and interval >= MIN_PERIOD_MS
            if in_time and before.total > total:
                cost, period = join(before, s1, s2)
                if before.total - cost > total:
                    total, joined = before.total - cost, (before, cost, period)

        order = min(max(s2.like_s2 - s1.like_s2, -MAX_ORDER_SCORE), MAX_ORDER_SCORE)
        score = s1.score + s2.score + order
        times = (s1.time_ms, s2.time_ms)
        own = (s2.time_ms - s1.time_ms, s1.level, s2.level)
        if not joined:
            return Beat(self.count, None, *times, total + score, *own)
        before, cost, period = joined
        evidence = min(max(before.evidence + evidence_step(s1, s2, score, cost), 0), MAX_EVIDENCE)
        return Beat(
            self.count,
            before.number,
            *times,
            total + score,
            systole=followed(before.systole, own[0]),
            s1_level=followed(before.s1_level, s1.level),
            s2_level=followed(before.s2_level, s2.level),
            period=period,
            evidence=evidence,
            heard=evidence > ENOUGH_EVIDENCE or (before.heard and evidence > 0),
        )


class HeartSounds:
    """A detector of the first and second heart sounds.

    Calls `emit` with a name, an offset from the block's start and a value, as an app does.
    """

    def __init__(self, emit: Callable[[str, int, int], None]) -> None:
        self.emit = emit
        self.envelope, self.decoder = Envelope(), Decoder()
        self.blocks: list[Samples] = []
        self.now_ms = 0  # the end of the last whole frame
        self.reported_ms, self.reported = -LATEST_MS, "s2"
        self.s1_ms: int | None = None
        self.intervals: deque[int] = deque(maxlen=KEPT)
        self.after_gap = False

    def process(self, block: Samples) -> None:
        self.blocks.append(block.copy())
        filled_ms = len(self.blocks) * len(block) // SAMPLES_A_MS
        if filled_ms == REPORT_MS:
            for name, value in self._events():
                age_ms = self.now_ms + filled_ms - self.reported_ms
                self.emit(name, len(block) - SAMPLES_A_MS * age_ms, value)
        elif filled_ms == FRAME_MS:
            self.now_ms += FRAME_MS
            if peak := self.envelope.process(np.concatenate(self.blocks), self.now_ms):
                self.decoder.add(peak)
            self.blocks.clear()

    def skip(self) -> None:
        self.reported_ms, self.after_gap = self.now_ms + REPORT_MS, True

    def _events(self) -> Iterator[tuple[str, int]]:
        """The events that are due, all at `reported_ms`."""
        unreported = list(takewhile(self._may_follow, self._sounds()))
        if unreported and unreported[-1][0] <= self.now_ms - LAG_MS:
            self.reported_ms, self.reported = unreported[-1]
            yield self.reported, 0
            if self.reported == "s1":
                yield from self._time_beat()
        elif self.s1_ms is not None and self.now_ms - LAG_MS > self.s1_ms + LONGEST_MS:
            self.reported_ms = max(self.reported_ms, self.now_ms - LAG_MS)
            if len(self.intervals) >= FEWEST:
                yield "heart_rate", 0
            self.s1_ms = None
            self.intervals.clear()

    def _sounds(self) -> Iterator[tuple[int, str]]:
        """Those of the best path, newest first, if that is a heart."""
        if any(beat.heard for beat in islice(self.decoder.best_path(), 1)):
            for beat in self.decoder.best_path():
                yield beat.s2_ms, "s2"
                yield beat.s1_ms, "s1"

    def _may_follow(self, sound: tuple[int, str]) -> bool:
        time_ms, name = sound
        gap_ms = MIN_REPEAT_MS if name == self.reported else MIN_GAP_MS
        return time_ms >= max(self.reported_ms + gap_ms, self.now_ms - LATEST_MS)

    def _time_beat(self) -> Iterator[tuple[str, int]]:
        if self.s1_ms is not None and not self.after_gap:
            self.intervals.append(self.reported_ms - self.s1_ms)
            if len(self.intervals) >= FEWEST:
                yield "heart_rate", int(600_000 / np.median(self.intervals) + 0.5)
        self.s1_ms, self.after_gap = self.reported_ms, False
