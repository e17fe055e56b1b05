"""A signal quality index: whether the detected beats are an ECG's, or just peaks of noise.

Each beat scores, in Q8 octaves, for its prominence and its similarity to a template. The running
mean of that is the `_clarity`, which says how far to trust the beats. `presence` also counts their
margin over the rejected candidates. That is small in noise alone, where the peaks are all alike.
"""

from micropython import const

from biohush.apps.ecg.qrs import SAME_SHAPE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.apps.ecg.qrs import Candidate

NO_ECG = const(0)
NOISY = const(1)
CLEAN = const(2)

CERTAIN = const(912)  # the most that a mean can be, so that it falls soon when noise begins
_AT_FIRST = const(576)
_FOUND = const(672)  # the presence below which there is NO_ECG. Noise averages about 400
_RATE = const(640)  # the clarity that gives a heart rate
_CLEAN = const(800)
_STEADY = const(5)  # beats of an ECG in a row, before a noisy one gives a rate
_SIMILARITY_WEIGHT = const(5)
_PROMINENCE_WEIGHT = const(3)  # in quarters
_MAX_MARGIN = const(368)
_NOISE_PEAK = const(256)  # over the valleys, for a rhythm so fast that it has no other peaks

# Movement can mimic a heart's rhythm, but muscle cannot. So under muscle, presence gives a rate.
_MUSCLE = const(-96)  # the least excess of the high band's noise over the low band's
_RATE_IN_MUSCLE = const(736)

# A rejected candidate that is just like a beat is a twin. It may have been a beat.
_TWIN_SIZE = const(128)  # how much smaller it may be
_TWIN_MS = const(80)  # any nearer is the same QRS
_TOO_FAST = const(4)  # `_crowding` rises by 2 for an interval with a twin, and else falls by 1
_MOST_CROWDING = const(6)


class Quality:
    """The signal's quality `level`.

    `found` counts the latest beats of an ECG. `hid_a_twin` is set if the last interval may be two.
    """

    def __init__(self) -> None:
        self._low = self._high = 0  # the mean sizes of rejected candidates
        self._rivalled = self._twin = self.hid_a_twin = False
        self.restart()

    def restart(self) -> None:
        self.level = NO_ECG
        self.presence = self._clarity = _AT_FIRST
        self._crowding = self.found = 0

    def reject(self, candidate: "Candidate", last_beat: "Candidate") -> None:
        """Take into account a candidate that was passed over."""
        shift = 2 if self._high else 0
        self._low += candidate.low - self._low >> shift
        self._high += candidate.high - self._high >> shift
        self._rivalled = True
        if last_beat.high and candidate.high > last_beat.high - _TWIN_SIZE:
            apart = candidate.time_ms - last_beat.time_ms > _TWIN_MS
            self._twin |= apart and candidate.is_like(last_beat)

    def accept(self, beat: "Candidate") -> None:
        """Take a beat into account."""
        # A steady tone's peaks are similar too, so similarity counts only as far as prominence.
        similar = min(_SIMILARITY_WEIGHT * max(beat.similarity - SAME_SHAPE, 0), beat.prominence)
        score = (_PROMINENCE_WEIGHT * beat.prominence >> 2) + similar
        margin = max(beat.low - self._low, beat.high - self._high)
        if not self._rivalled:
            margin = max(margin, beat.prominence - _NOISE_PEAK)
        shift = 2 if self.level else 1
        self._clarity = min(self._clarity + (score - self._clarity >> shift), CERTAIN)
        score += min(margin, _MAX_MARGIN)
        self.presence = min(self.presence + (score - self.presence >> shift), CERTAIN)
        self.hid_a_twin = self._twin
        self._crowding = min(max(self._crowding + (2 if self._twin else -1), 0), _MOST_CROWDING)
        self._rivalled = self._twin = False
        clean = self._clarity >= _CLEAN and not self.hid_a_twin
        self.level = NO_ECG if self.presence < _FOUND else CLEAN if clean else NOISY
        self.found = min(self.found + 1, _STEADY) if self.level else 0

    def is_too_fast(self) -> bool:
        """Whether there is an ECG, but with beats too close together to be counted."""
        return self._crowding >= _TOO_FAST and self.level != NO_ECG

    def supports_rate(self, beat: "Candidate") -> bool:
        """Whether the beats up to this one are sure enough to give a heart rate."""
        if self.found < _STEADY:
            return self.level == CLEAN
        in_muscle = beat.high_noise - beat.low_noise > _MUSCLE
        return self._clarity >= _RATE or (in_muscle and self.presence >= _RATE_IN_MUSCLE)
