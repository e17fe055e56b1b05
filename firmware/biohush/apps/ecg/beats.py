"""Choosing the beats among candidate QRS complexes, by dynamic programming (Viterbi, 1967).

A sequence of beats scores the evidence for each, less a cost for each RR interval. Evidence comes
from a candidate's size, its signal-to-noise ratio and its match to a template. An interval costs
more the further it is from the mean one, and if it puts a wave of low slope where a T or a P wave
belongs. A beat with a high score is accepted at once, with the best sequence that leads to it. Any
other waits for what follows.

Sizes and intervals are compared as base-2 logarithms in Q8, and scores are in the same units. Times
are in milliseconds since the last `tick`, so most are negative and none overflows.
"""

from micropython import const

from biohush.apps.ecg.qrs import OCTAVE, Candidate
from biohush.apps.ecg.quality import CERTAIN, NO_ECG, Quality
from biohush.kernels.levels import log2

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from biohush.apps.ecg.qrs import QrsFinder

TICK_MS = const(200)

_LONGEST_MS = const(3000)  # a longer interval is a pause, not a rhythm
_SETTLING_MS = const(250)  # of the filters, after a start
_SPLICE_MS = const(60)  # the step where samples were lost looks like a QRS
_LEARNING_MS = const(1400)
_LATENCY_MS = const(200)  # of the finder: a candidate is known this long after it happens
_LONGEST_WAIT_MS = const(1700)  # with a tick and a block, under 2 s
_OVERDUE_MS = const(4000)  # with no beat for this long, the expected sizes decay
_SILENCE_MS = const(5000)  # the longest interval, and the longest wait for the beat that ends it
_LONG_AGO_MS = const(-10_000)
_QUEUE = const(24)  # the last beat, and a candidate each 92 ms for 2 s

_REFRACTORY_MS = const(190)
_T_WAVE_MS = const(460)  # how long after a beat its T wave may be, at 60 a minute or more
_P_WAVE_MS = const(390)
_TAPER_MS = const(240)  # the cost of a likely T or P wave tapers to 0 over the end of that time

_BIAS = const(-416)
_MAX_SNR = const(1024)  # 24 dB: a higher signal-to-noise ratio adds no evidence
_SNR_WEIGHT = const(7)  # in eighths
_LEAST_MATCH = const(72)  # a poorer match to a template adds none either
_MATCH_WEIGHT = const(3)
_EXCESS_WEIGHT = const(2)  # of a size well above the beats'
_ACCEPT_AT_ONCE = const(3 * 256)  # the score above which a beat need not wait
_UNLIKE_QRS = const(320)  # how far a normal QRS's sizes in the two bands can be apart
_BLUNTER = const(96)  # than the recent beats, by that measure, for a T wave
_RHYTHM_WEIGHT = const(1472)
_NOISE_WEIGHT = const(4)  # adds to that, for each unit by which an ECG's presence is in doubt
_IRREGULARITY_WEIGHT = const(7)
_WAVE_WEIGHT = const(5)  # in halves: of the difference in steepness, for a T or a P wave
_MAX_DEVIATION = const(544)  # from the mean interval, which caps the cost of an ectopic or a pause
_IMPOSSIBLE = const(1 << 20)

_MEMORY = const(6)  # beats, over which sizes are averaged
_RHYTHM_MEMORY = const(8)
_IRREGULARITY_BITS = const(3)  # its mean is over 8 beats
_STRONGEST_DECAY = const(25)  # a tenth of an octave a tick
_OVERDUE_DECAY = const(32)
_TO_Q8 = const(4)  # the shift from `log2`'s Q12
_ONE_SECOND = const(2551)  # log2(1000), Q8
_FIRST_INTERVAL = const(_ONE_SECOND - 64)  # 71 a minute
_FIRST_IRREGULARITY = const(96)


class BeatSelector:
    """A Viterbi decoder that picks the beats from a `QrsFinder`'s candidates.

    It calls `on_beat(beat, interval_ms)` for each beat that the `quality` supports, up to 2 s after
    it. The interval is 0 unless the beat before was passed on too, with none missed between. Call
    `consider` when the finder has a candidate, and `tick` each `TICK_MS`.
    """

    def __init__(self, finder: "QrsFinder", on_beat: "Callable[[Candidate, int], None]") -> None:
        self.quality = Quality()
        self._finder = finder
        self._on_beat = on_beat
        self._queue = [Candidate() for _ in range(_QUEUE)]  # the last beat, then those undecided
        self.restart()

    def restart(self) -> None:
        """Learn afresh what the beats are like."""
        self._finder.restart()
        self.quality.restart()
        self._beats = self._strongest = 0
        self._low = self._high = 0  # the beats' sizes, or 0 until they are known
        self._interval = _FIRST_INTERVAL  # the mean RR interval's logarithm
        self._irregularity = _FIRST_IRREGULARITY  # the mean absolute deviation from it
        self._learnt_at = self._finder.now_ms[0] + _LEARNING_MS
        self.skip(_SETTLING_MS)

    def skip(self, blank_ms: int = _SPLICE_MS) -> None:
        """Samples were lost: drop the undecided candidates, whose times would be wrong.

        The last beat gives way to a mark, of size 0, at the time from which to look for the next.
        """
        mark = self._queue[0]
        mark.time_ms = max(mark.time_ms, self._finder.now_ms[0] + blank_ms)
        mark.high = mark.score = 0
        self._count = 1
        self._unbroken = False

    def is_silent(self) -> bool:
        """Whether there has been just one beat, or none for longer than a heart allows."""
        return self.quality.found < 2 or self._queue[0].time_ms < -_SILENCE_MS

    def consider(self) -> None:
        """Queue the finder's candidate, and accept it now if it is obviously a beat."""
        candidate = self._queue[self._count]
        self._finder.measure(candidate)
        if candidate.time_ms < self._queue[0].time_ms:
            return
        self._link(self._count)
        self._count += 1
        self._strongest = max(self._strongest, candidate.high)
        # A wave weaker than its neighbours may be a P wave, whose QRS is yet to come.
        if candidate.template and candidate.high >= self._strongest - OCTAVE // 2:
            gain = candidate.score - candidate.previous.score
            if min(gain, self._evidence(candidate)) > _ACCEPT_AT_ONCE:
                self._decide(candidate, self._count - 1)

    def tick(self) -> None:
        """Count time from `TICK_MS` later, and decide on candidates that can wait no longer."""
        self._finder.now_ms[0] -= TICK_MS
        self._learnt_at = max(self._learnt_at - TICK_MS, _LONG_AGO_MS)
        for index in range(self._count):
            candidate = self._queue[index]
            candidate.time_ms = max(candidate.time_ms - TICK_MS, _LONG_AGO_MS)
        self._strongest = max(self._strongest - _STRONGEST_DECAY, 0)
        if self._high:
            if self._queue[0].time_ms < -_OVERDUE_MS:  # the beats may have become much smaller
                self._low = max(self._low - _OVERDUE_DECAY, 1)
                self._high = max(self._high - _OVERDUE_DECAY, 1)
            self._decide_older(_LONGEST_WAIT_MS)
        elif self._learnt_at <= -_LATENCY_MS and self._count > 1:
            self._guess_sizes()
            self._decide_older(2 * _LATENCY_MS)

    def _guess_sizes(self) -> None:
        """Initialise the beats' sizes from the candidate that is largest in the high band."""
        for index in range(1, self._count):
            candidate = self._queue[index]
            if candidate.high > self._high:
                self._low, self._high = candidate.low, candidate.high
        self._link_all()

    def _evidence(self, candidate: Candidate) -> int:
        """How much a candidate looks like a beat, on its own."""
        size = min(candidate.low - self._low, 0) + min(candidate.high - self._high, 0)
        # If a wave is far steeper than the beats, they may have been its T or P waves.
        size += _EXCESS_WEIGHT * max(candidate.high - self._high - OCTAVE // 2, 0)
        snr = min(candidate.low - candidate.low_noise, _MAX_SNR)
        snr += min(candidate.high - candidate.high_noise, _MAX_SNR)
        shape = max(candidate.match - _LEAST_MATCH, 0)
        return _BIAS + size + (_SNR_WEIGHT * snr >> 3) + _MATCH_WEIGHT * shape

    def _rhythm_cost(self, interval_ms: int) -> int:
        """The cost of an interval's deviation from the mean one, negated if it is the shorter.

        It counts for less the less regular the rhythm has been, and for more in noise.
        """
        distance = (log2(interval_ms) >> _TO_Q8) - self._interval
        weight = _RHYTHM_WEIGHT + _NOISE_WEIGHT * (CERTAIN - self.quality.presence)
        spread = OCTAVE + _IRREGULARITY_WEIGHT * self._irregularity
        cost = min(abs(distance), _MAX_DEVIATION) * weight // spread
        return cost if distance > 0 else -cost

    def _overdue_cost(self, waited_ms: int) -> int:
        """The cost of an interval of which only this much is seen."""
        return max(self._rhythm_cost(max(waited_ms, 1)), 0)

    def _cost(self, first: Candidate, second: Candidate) -> int:
        """The cost of taking two candidates for successive beats."""
        interval_ms = second.time_ms - first.time_ms
        if not first.high:
            return self._overdue_cost(interval_ms)
        if interval_ms < _REFRACTORY_MS:
            return _IMPOSSIBLE
        cost = self._rhythm_cost(interval_ms)
        if cost < 0:  # a run of like beats is a tachycardia, however suddenly it starts
            cost = -cost >> 1 if first.template and first.template is second.template else -cost
        return cost + self._wave_cost(first, second, interval_ms)

    def _wave_cost(self, first: Candidate, second: Candidate, interval_ms: int) -> int:
        """The cost of two close candidates, of which the less steep is likely a T or a P wave."""
        steeper = 3 * (first.high - second.high) - 2 * (first.low - second.low)
        if steeper > 0:  # the QT interval lengthens as the heart slows
            inside_ms = _T_WAVE_MS + max(self._interval - _ONE_SECOND, 0) // 2 - interval_ms
        else:
            inside_ms = _P_WAVE_MS - interval_ms
        return _WAVE_WEIGHT * abs(steeper) * min(max(inside_ms, 0), _TAPER_MS) // (2 * _TAPER_MS)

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
            score = candidate.score - self._overdue_cost(-_LATENCY_MS - candidate.time_ms)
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
                self._accept(queue[index], queue[0])
                queue[0], queue[index] = queue[index], queue[0]
            else:
                self.quality.reject(queue[index], queue[0])
        self._count -= due
        queue[0].score = 0
        self._link_all()

    def _accept(self, beat: Candidate, last: Candidate) -> None:
        interval_ms = beat.time_ms - last.time_ms
        self._beats = min(self._beats + 1, _RHYTHM_MEMORY)
        if interval_ms > _LONGEST_MS:
            self.quality.restart()
            self._beats = 1
            self._unbroken = False
        elif last.high:
            distance = (log2(interval_ms) >> _TO_Q8) - self._interval
            self._interval += distance // max(self._beats, 2)
            deviation = min(abs(distance), OCTAVE)
            self._irregularity += (deviation - self._irregularity) >> _IRREGULARITY_BITS
        self._low += (beat.low - self._low) // min(self._beats, _MEMORY)
        self._high += (beat.high - self._high) // min(self._beats, _MEMORY)
        self._finder.templates.learn(beat.shape)
        self._pass_on(beat, last)
        if self.quality.level == NO_ECG:
            self._beats = 0  # so the next beat starts the averages afresh

    def _pass_on(self, beat: Candidate, last: Candidate) -> None:
        """Judge a beat, and report it if the signal is an ECG."""
        quality = self.quality
        if self._is_doubtful(beat, last):
            self._unbroken = False
            return
        quality.accept(beat)
        # The first beats had no template to align them. If they differ, so may their fiducials.
        aligned = last.time_ms >= self._learnt_at or not self._finder.templates.second.share
        known = self._unbroken and aligned and not quality.hid_a_twin
        self._unbroken = quality.level != NO_ECG and not quality.is_too_fast()
        if self._unbroken:
            self._on_beat(beat, beat.time_ms - last.time_ms if known else 0)

    def _is_doubtful(self, beat: Candidate, last: Candidate) -> bool:
        """Whether a beat may be the T wave of one that was not seen, or the end of the hum.

        Where the hum remover takes hold, it leaves a step that is sharper than most QRS complexes.
        """
        sharpness, usual = beat.high - beat.low, self._high - self._low
        if beat.time_ms < self._learnt_at:
            return abs(sharpness) > _UNLIKE_QRS
        after_mark = not last.high and beat.time_ms - last.time_ms < _T_WAVE_MS
        if after_mark and sharpness < usual - _BLUNTER:
            return True
        return not beat.template and sharpness > max(usual, 0) + _UNLIKE_QRS
