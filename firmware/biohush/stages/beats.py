"""Choosing the beats among candidate QRS complexes, by dynamic programming (Viterbi's algorithm).

A sequence of beats scores the evidence for each, less a cost for each interval. Evidence comes from
a candidate's size, its height over the noise and its shape. An interval costs more the further it
is from the rhythm, and if it puts a blunt wave where a T or a P wave belongs. An obvious beat is
accepted at once, with the best sequence that leads to it. Any other waits for what follows.

Scores are in the units of sizes, `OCTAVE` for a ratio of 2. Times are in milliseconds since the
last `tick`, so most are negative and none grows.
"""

from micropython import const

from biohush.kernels.levels import log2
from biohush.stages.qrs import OCTAVE, Candidate

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from biohush.stages.qrs import QrsFinder

TICK_MS = const(200)
LONGEST_MS = const(3000)  # a longer interval is a pause, not a rhythm

_SETTLING_MS = const(250)  # of the filters, after a start
_SPLICE_MS = const(60)  # the step where samples were lost looks like a QRS
_LEARNING_MS = const(1400)
_FOUND_AFTER_MS = const(200)  # by when a candidate is known
_LONGEST_WAIT_MS = const(1700)  # with a tick and a block, under 2 s
_OVERDUE_MS = const(4000)
_SILENCE_MS = const(5000)  # the longest interval, and the longest wait for the beat that ends it
_LONG_AGO_MS = const(-10_000)
_QUEUE = const(24)  # the last beat, and a candidate each 92 ms for 2 s

_REFRACTORY_MS = const(190)
_T_WAVE_MS = const(460)  # how long after a beat its T wave may be, at 60 a minute or more
_P_WAVE_MS = const(390)
_FADE_MS = const(240)  # the cost of being one fades over the end of that time

_BIAS = const(-64)
_CLEAN = const(1152)  # a height over the noise, 27 dB, beyond which more proves nothing
_UNFAMILIAR = const(92)
_OBVIOUS = const(3 * 256)
_FURTHEST = const(384)  # from the rhythm: an ectopic beat or a pause costs no more than this
_IMPOSSIBLE = const(1 << 20)

_MEMORY = const(6)  # beats, over which sizes are averaged
_RHYTHM_MEMORY = const(8)
_ONE_SECOND = const(2551)  # 1000 ms, as a size


class BeatSelector:
    """Calls `on_beat(beat, interval_ms)` for each beat in turn, up to 2 s after it.

    Call `consider` when the finder has a candidate, and `tick` each `TICK_MS`. `on_beat` returns
    whether the beat seems to be part of an ECG; if not, the next starts the averages afresh.
    """

    def __init__(self, finder: "QrsFinder", on_beat: "Callable[[Candidate, int], bool]") -> None:
        self._finder = finder
        self._on_beat = on_beat
        self._queue = [Candidate() for _ in range(_QUEUE)]  # the last beat, then those undecided
        self.restart()

    def restart(self) -> None:
        """Learn afresh what the beats are like."""
        self._finder.restart()
        self._queue[0].time_ms = self._finder.now_ms[0] - LONGEST_MS
        self._queue[0].score = self._beats = self._strongest = 0
        self._count = 1
        self._wide = self._sharp = 0  # the beats' sizes, or 0 until they are known
        self._interval = _ONE_SECOND - OCTAVE // 4  # the usual one, as a size
        self._irregularity = OCTAVE // 2  # the mean distance from it
        self._blind_until = self._finder.now_ms[0] + _SETTLING_MS
        self._learnt_at = self._finder.now_ms[0] + _LEARNING_MS

    def skip(self) -> None:
        """Samples were lost: drop the undecided candidates, whose times would be wrong."""
        self._count = 1
        self._blind_until = max(self._blind_until, self._finder.now_ms[0] + _SPLICE_MS)

    def is_learning(self, beat: Candidate) -> bool:
        """Whether a beat came so soon after a start that it should only be learnt from."""
        return beat.time_ms < self._learnt_at

    def is_silent(self) -> bool:
        """Whether there has been no beat since learning, or none for longer than a heart allows."""
        return self.is_learning(self._queue[0]) or self._queue[0].time_ms < -_SILENCE_MS

    def consider(self) -> None:
        """Queue the finder's candidate, and accept it now if it is obviously a beat."""
        candidate = self._queue[self._count]
        self._finder.measure(candidate)
        if candidate.time_ms < self._blind_until:
            return
        self._link(self._count)
        self._count += 1
        self._strongest = max(self._strongest, candidate.sharp)
        # A wave weaker than its neighbours may be a P wave, whose QRS is yet to come.
        if candidate.template and candidate.sharp >= self._strongest - OCTAVE // 2:
            gain = candidate.score - candidate.previous.score
            if min(gain, self._evidence(candidate)) > _OBVIOUS:
                self._decide(candidate, self._count - 1)

    def tick(self) -> None:
        """Count time from `TICK_MS` later, and decide on candidates that can wait no longer."""
        self._finder.now_ms[0] -= TICK_MS
        self._blind_until = max(self._blind_until - TICK_MS, _LONG_AGO_MS)
        self._learnt_at = max(self._learnt_at - TICK_MS, _LONG_AGO_MS)
        for index in range(self._count):
            candidate = self._queue[index]
            candidate.time_ms = max(candidate.time_ms - TICK_MS, _LONG_AGO_MS)
        self._strongest = max(self._strongest - OCTAVE // 10, 0)
        if self._sharp:
            if self._queue[0].time_ms < -_OVERDUE_MS:  # the beats may have become much smaller
                self._wide = max(self._wide - OCTAVE // 8, 1)
                self._sharp = max(self._sharp - OCTAVE // 8, 1)
            self._decide_older(_LONGEST_WAIT_MS)
        elif self._learnt_at <= -_FOUND_AFTER_MS and self._count > 1:
            self._guess_sizes()
            self._decide_older(2 * _FOUND_AFTER_MS)

    def _guess_sizes(self) -> None:
        """Take the sharpest candidate so far for a beat."""
        for index in range(1, self._count):
            candidate = self._queue[index]
            if candidate.sharp > self._sharp:
                self._wide, self._sharp = candidate.wide, candidate.sharp
        self._link_all()

    def _evidence(self, candidate: Candidate) -> int:
        """How much a candidate looks like a beat, on its own."""
        size = min(candidate.wide - self._wide, 0) + min(candidate.sharp - self._sharp, 0)
        # If a wave is far sharper than the beats, they may have been its T or P waves.
        size += 2 * max(candidate.sharp - self._sharp - OCTAVE // 2, 0)
        height = min(candidate.wide - candidate.wide_noise, _CLEAN)
        height += min(candidate.sharp - candidate.sharp_noise, _CLEAN)
        shape = max(candidate.familiarity - _UNFAMILIAR, 0)
        return _BIAS + size + (3 * height >> 2) + (7 * shape >> 1)

    def _surprise(self, interval_ms: int) -> int:
        """The cost of an interval's distance from the rhythm, negated if it is too short.

        The less regular the rhythm has been, the less it counts.
        """
        distance = (log2(interval_ms) >> 4) - self._interval
        cost = min(abs(distance), _FURTHEST) * 832 // (OCTAVE + 4 * self._irregularity)
        return cost if distance > 0 else -cost

    def _cost(self, first: Candidate, second: Candidate) -> int:
        """The cost of taking two candidates for successive beats."""
        interval_ms = second.time_ms - first.time_ms
        if interval_ms < _REFRACTORY_MS:
            return _IMPOSSIBLE
        cost = self._surprise(interval_ms)
        if cost < 0:  # a run of like beats is a tachycardia, however suddenly it starts
            cost = -cost >> 2 if first.template and first.template is second.template else -cost
        return cost + self._wave_cost(first, second, interval_ms)

    def _wave_cost(self, first: Candidate, second: Candidate, interval_ms: int) -> int:
        """The cost of the blunter of two close candidates, which is likely a T or a P wave."""
        blunter = 3 * (first.sharp - second.sharp) - 2 * (first.wide - second.wide)
        if blunter > 0:  # the QT interval lengthens as the heart slows
            inside_ms = _T_WAVE_MS + max(self._interval - _ONE_SECOND, 0) // 2 - interval_ms
        else:
            inside_ms = _P_WAVE_MS - interval_ms
        return 5 * abs(blunter) * min(inside_ms, _FADE_MS) // _FADE_MS if inside_ms > 0 else 0

    def _link(self, index: int) -> None:
        """Find the best sequence that ends in one candidate."""
        candidate, best = self._queue[index], -2 * _IMPOSSIBLE
        while index:
            index -= 1
            earlier = self._queue[index]
            if earlier.score > best:  # or else it cannot win, since no cost is negative
                score = earlier.score - self._cost(earlier, candidate)
                if score > best:
                    best, candidate.previous = score, earlier
        candidate.score = best + self._evidence(candidate)

    def _link_all(self) -> None:
        for index in range(1, self._count):
            self._link(index)

    def _decide_older(self, age_ms: int) -> None:
        due = 0
        while due + 1 < self._count and self._queue[due + 1].time_ms < -age_ms:
            due += 1
        if due:
            self._decide(self._best_end(), due)

    def _best_end(self) -> Candidate:
        """The end of the best sequence, counting the cost of any beat that is overdue after it."""
        end, best = self._queue[0], -_IMPOSSIBLE
        for index in range(self._count):
            candidate = self._queue[index]
            waited_ms = max(-_FOUND_AFTER_MS - candidate.time_ms, 1)
            score = candidate.score - max(self._surprise(waited_ms), 0)
            if score > best:
                end, best = candidate, score
        return end

    def _decide(self, end: Candidate, due: int) -> None:
        """Of the `due` oldest candidates, accept those on the way to `end`, and drop the rest."""
        queue = self._queue
        for index in range(self._count - 1, 0, -1):
            queue[index].chosen = queue[index] is end
            if queue[index] is end:
                end = end.previous
        for index in range(1, self._count):
            if index > due:
                queue[index - due], queue[index] = queue[index], queue[index - due]
            elif queue[index].chosen:
                self._accept(queue[index], queue[index].time_ms - queue[0].time_ms)
                queue[0], queue[index] = queue[index], queue[0]
        self._count -= due
        queue[0].score = 0
        self._link_all()

    def _accept(self, beat: Candidate, interval_ms: int) -> None:
        in_ecg = self._on_beat(beat, interval_ms)
        self._beats = min(self._beats + 1, _RHYTHM_MEMORY)
        if interval_ms > LONGEST_MS:
            self._beats = 1
        else:
            distance = (log2(interval_ms) >> 4) - self._interval
            self._interval += distance // max(self._beats, 2)
            self._irregularity += min(abs(distance), OCTAVE) - self._irregularity >> 3
        self._wide += (beat.wide - self._wide) // min(self._beats, _MEMORY)
        self._sharp += (beat.sharp - self._sharp) // min(self._beats, _MEMORY)
        self._finder.templates.learn(beat.shape)
        if not in_ecg:
            self._beats = 0
