"""Deciding that a swallow has begun: as published, and by a test that calibrates itself."""

from array import array

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.stages.bursts import Bursts

_WINDOW = const(60)
_SQUARE_SHIFT = const(6)
_WAIT_BLOCKS = const(3)

CALIBRATION_SWALLOWS = const(3)
_SHORTEST_BLOCKS = const(20)  # a chew is over sooner
_LONGEST_BLOCKS = const(130)
_FIRST_BLOCKS = const(3)  # an electrode pop is over sooner
_WARY_BLOCKS = const(55)  # until the next chew would have come

# In 64ths of a swallow's level.
_BAR = const(31)
_MOST_PER_BLOCK = const(80)
_ENOUGH = const(48)
_NEAR_MISS = const(6)


class PowerDetector:
    """The published rule: the mean square of a 60-sample window passes a fixed threshold.

    It must have seen a quiet window first, so hum at start-up or an artefact's tail does not count.
    And it waits a moment, in which an electrode that has just come off is noticed.
    """

    def __init__(self) -> None:
        self._primed = False
        self._countdown = 0

    def process(self, window_squares: int, threshold: int, disturbed: bool) -> bool:
        """`window_squares` is -1 between windows, and `threshold` is an RMS in counts."""
        if disturbed:
            self._primed = False
            self._countdown = 0
            return False
        if window_squares >= 0:
            over = window_squares > (threshold * threshold >> _SQUARE_SHIFT) * _WINDOW
            if over and self._primed:
                self._countdown = _WAIT_BLOCKS + 1
            self._primed = not over
        if not self._countdown:
            return False
        self._countdown -= 1
        return not self._countdown


class LearningDetector:
    """A cumulative sum of how far each block's level passes half of a swallow's `level`.

    A strong swallow is thus found at once and a weak one soon, while a chew runs out first. Chews
    come in a rhythm, so after one that came close, twice the evidence is needed for a while.
    """

    def __init__(self) -> None:
        self._calibration = array("i", [0] * CALIBRATION_SWALLOWS)
        self.restart()

    def restart(self) -> None:
        self.learnt = 0  # swallows, up to a few past calibration
        self.level = self._calibrated = 0
        self._evidence = self._closest = self._wary = 0

    def bar(self) -> int:
        """The level above which evidence builds up; 0 until calibrated."""
        return self.level * _BAR >> 6

    def process(self, level: int, bursts: "Bursts", disturbed: bool) -> bool:
        if disturbed or not self.level:
            self._evidence = self._closest = self._wary = 0
            return False
        share = 64 * level // self.level
        evidence = self._evidence + (share if share < _MOST_PER_BLOCK else _MOST_PER_BLOCK) - _BAR
        if self._wary:
            self._wary -= 1
        if evidence <= 0 or not bursts.age or bursts.spoilt:
            if self._closest > _NEAR_MISS:
                self._wary = _WARY_BLOCKS
            self._evidence = self._closest = 0
            return False
        self._evidence = evidence
        if evidence > self._closest:
            self._closest = evidence
        needed = 2 * _ENOUGH if self._wary else _ENOUGH
        return evidence > needed and share > _BAR and bursts.active >= _FIRST_BLOCKS

    def lesson(self, bursts: "Bursts") -> int:
        """The level of the burst just ended if it looks like this person's swallow, else 0."""
        level = bursts.mean()
        shaped = bursts.active >= _SHORTEST_BLOCKS and bursts.age <= _LONGEST_BLOCKS
        if not self.level:
            return level if shaped and level > 3 * bursts.rest else 0
        sized = self.level < 3 * level < 6 * self.level and bursts.strongest < 5 * self.level
        return level if shaped and sized else 0

    def learn(self, level: int) -> None:
        """Calibrate on the median of three. Then follow, from 2/5 to 3/2 of that."""
        if self.learnt < CALIBRATION_SWALLOWS:
            seen = self._calibration
            seen[self.learnt] = level
            self.learnt += 1
            if self.learnt == CALIBRATION_SWALLOWS:
                self.level = self._calibrated = sum(seen) - min(seen) - max(seen)
            return
        self.learnt = min(self.learnt + 1, 8)  # a plain mean at first, then the last eight or so
        moved = self.level + (level - self.level) // self.learnt
        self.level = min(max(moved, 2 * self._calibrated // 5), 3 * self._calibrated // 2)
