"""Calibration: the strength of a person's swallow, measured from three that pass its checks."""

from array import array

from micropython import const

SWALLOWS = const(3)

# Why there is no calibration. `biohush.apps.swallow.spec.FAILURES` names these.
NOT_STARTED, RESTLESS, TOO_WEAK, TOO_LONG, UNEVEN_LENGTH, UNEVEN_LEVEL, TOO_FEW, LEAD_OFF = range(8)
INTERFERENCE = const(8)

# In blocks of 16 ms.
SHORTEST = const(20)  # of a swallow: a chew is shorter
LONGEST = const(125)
_TWITCH = const(8)  # a burst with fewer loud blocks, such as a pop, is passed over
_STILL = const(62)  # before the first swallow
_STILL_AFTER_FAILING = const(188)
_TIME_LIMIT = const(1875)

_CLEAR_OF_REST = const(35)  # in tenths: the least ratio of a swallow's level to rest
_MOST_SPREAD = const(9)  # Q2: the greatest ratio between two of the three


class Calibration:
    """The calibration procedure, which makes attempts for as long as it is `running`.

    It wants stillness, then three swallows that agree, and no other activity. `count` is how many
    it has, and `strength` their mean once it has all three. `failure` is why the last attempt
    failed, or None once the next has its first swallow; `failures` counts them.
    """

    def __init__(self) -> None:
        self._lengths = array("i", [0] * SWALLOWS)
        self._strengths = array("i", [0] * SWALLOWS)
        self.failure: int | None = None
        self.failures = 0
        self.retries = True  # whether a failed attempt is followed by another
        self.start()

    def start(self) -> None:
        self.running = True
        self.failure = None
        self.count = self.strength = self._age = self._still = 0
        self._still_needed = _STILL

    def fail(self, reason: int) -> None:
        self.start()
        self.running = self.retries
        self.failure = reason
        self.failures = (self.failures + 1) & 0xFF
        self._still_needed = _STILL_AFTER_FAILING

    def advance(self, resting: bool, lead_off: bool) -> None:
        """Call for each block while `running`."""
        if resting and self._still < self._still_needed:
            self._still += 1
        if self.count or not self.retries:
            self._age += 1
            if lead_off or self._age == _TIME_LIMIT:
                self.fail(LEAD_OFF if lead_off else TOO_FEW)

    def offer(self, length: int, active: int, size: int, strength: int, periodic: bool) -> bool:
        """Judge a burst that has ended, and return whether it counts as a swallow.

        It was `length` blocks long, with `active` loud ones. `size` is their mean level over rest,
        in tenths, and their mean `strength` is the detector's own measure.
        """
        if active < _TWITCH:
            return False
        count = self.count
        self._lengths[count], self._strengths[count] = length, strength
        if periodic:
            self.fail(INTERFERENCE)
        elif active < SHORTEST or self._still < self._still_needed:
            self.fail(RESTLESS)
        elif length > LONGEST:
            self.fail(TOO_LONG)
        elif size < _CLEAR_OF_REST:
            self.fail(TOO_WEAK)
        elif _disagrees(self._lengths, count):
            self.fail(UNEVEN_LENGTH)
        elif _disagrees(self._strengths, count):
            self.fail(UNEVEN_LEVEL)
        else:
            self.count, self.failure = count + 1, None
        if self.count == SWALLOWS:
            self.running = False
            self.strength = sum(self._strengths) // SWALLOWS
        return self.failure is None


def _disagrees(values: "array[int]", latest: int) -> bool:
    for index in range(latest):
        one, other = values[index], values[latest]
        if 4 * max(one, other) > _MOST_SPREAD * min(one, other):
            return True
    return False
