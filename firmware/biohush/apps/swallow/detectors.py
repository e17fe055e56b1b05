"""Two detectors of a swallow's onset: the published fixed threshold, and a calibrated CUSUM."""

from micropython import const

_WINDOW = const(60)
_SQUARE_SHIFT = const(6)

# In blocks of 16 ms.
_CONFIRM_FROM = const(3)  # after the published rule has fired
_CONFIRM_UNTIL = const(8)
_RAISED_FOR = const(55)  # after a near miss: until the next chew would have come

# In 64ths of a swallow's strength.
_REFERENCE = const(34)
_MOST_PER_BLOCK = const(90)
_THRESHOLD = const(46)
_RAISED_THRESHOLD = const(69)
_NEAR_MISS = const(6)

_MEMORY = const(4)  # swallows
_MOST_PEAK = const(5)  # times the calibration: the strongest block of a swallow to learn from


class PowerDetector:
    """The published rule: the mean square of a 60-sample window passes a fixed threshold.

    It must have seen a quiet window first, so hum at start-up or an artefact's tail does not count.
    It returns True from 48 to 128 ms after the crossing, while the caller checks that it is EMG.
    """

    def __init__(self) -> None:
        self._primed = False
        self._since = _CONFIRM_UNTIL + 1

    def process(self, window_squares: int, threshold: int, disturbed: bool) -> bool:
        """`window_squares` is -1 between windows, and `threshold` is an RMS in counts."""
        if disturbed:
            self._primed = False
            self._since = _CONFIRM_UNTIL
        if self._since <= _CONFIRM_UNTIL:
            self._since += 1
        if window_squares >= 0 and not disturbed:
            over = window_squares > (threshold * threshold >> _SQUARE_SHIFT) * _WINDOW
            if over and self._primed:
                self._since = 0
            self._primed = not over
        return _CONFIRM_FROM <= self._since <= _CONFIRM_UNTIL


class CusumDetector:
    """A CUSUM test (Page, 1954) of how far each block passes about half a swallow's `strength`.

    A strong swallow is thus found at once and a weak one soon, while a chew ends before the sum
    reaches the threshold. Chews come in a rhythm, so after one that came close the threshold is
    higher for `raised` blocks, which the caller counts down.
    """

    def __init__(self) -> None:
        self.calibrate(0)

    def calibrate(self, strength: int) -> None:
        """With 0, forget the calibration."""
        self.strength = self._calibrated = strength
        self._sum = self._highest = self.raised = 0

    def reference(self) -> int:
        """The strength above which the sum grows."""
        return self.strength * _REFERENCE >> 6

    def process(self, strength: int) -> bool:
        """Take a block of a burst, and say whether the sum is past the threshold and growing."""
        increment = min(64 * strength // self.strength, _MOST_PER_BLOCK) - _REFERENCE
        total = self._sum + increment
        if total <= 0:
            self.clear()
            return False
        self._sum = total
        if total > self._highest:
            self._highest = total
        return increment > 0 and total > (_RAISED_THRESHOLD if self.raised else _THRESHOLD)

    def clear(self, missed: bool = True) -> None:
        """Start the sum again, after activity that was `missed` or was found to be a swallow."""
        if missed and self._highest > _NEAR_MISS:
            self.raised = _RAISED_FOR
        self._sum = self._highest = 0

    def fits(self, mean: int, strongest: int) -> bool:
        """Whether a burst may be one of this person's swallows, judged by the calibration.

        A muscle tires gradually, and talk is weaker all at once. So the burst must also have three
        quarters of the present strength, or talk would wear the threshold down.
        """
        usual = self._calibrated
        gradual = 4 * mean > 3 * min(self.strength, usual)
        return gradual and usual < 2 * mean < 4 * usual and strongest < _MOST_PEAK * usual

    def learn(self, strength: int) -> None:
        """Follow fatigue: a mean of the last few swallows, up to 3/2 of the calibration."""
        moved = self.strength + (strength - self.strength) // _MEMORY
        self.strength = min(moved, 3 * self._calibrated // 2)
