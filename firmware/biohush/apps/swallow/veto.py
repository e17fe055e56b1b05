"""The veto: a second channel, on the lower lip, which tells a mouthful from a swallow.

The lips work as food is taken, chewed or talked over, and before the chin does. They work far less
in a swallow, but how much differs from person to person, so calibration learns that.
"""

from array import array

from micropython import const

from biohush.apps.swallow.bursts import ENDLESS, Bursts
from biohush.apps.swallow.calibration import SWALLOWS
from biohush.apps.swallow.contact import Contact
from biohush.apps.swallow.meter import Meter
from biohush.apps.swallow.spec import BLOCK
from biohush.kernels.samples import new_block
from biohush.stages.hum import HumRemover

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.kernels.calls import Calls
    from biohush.settings import Tables

# In blocks of 16 ms.
_BEFORE = const(19)  # the 300 ms before a burst under the chin
_RECENT = const(4)
_EARLY = const(20)  # the part of a swallow in which the trigger fires

# A limit is these shares, in Q2, of the calibration's mean and of rest. One person's swallows
# differ fivefold, so the rest's share allows for three that happened to be quiet.
_OF_MEAN = const(5)
_OF_REST = const(16)
_LEAST_OF_MEAN = const(7)  # for lips that are far above rest in every swallow
_RECENT_ALLOWANCE = const(5)  # Q2: a mean over so few blocks is noisier


class Veto:
    """The lip's level, in the units of `Meter.level`, around each burst under the chin.

    It is judged twice over: by its mean `before` the burst, and by its mean in the last 64 ms.
    Both are in the past, so the veto adds no delay.
    """

    def __init__(self, tables: "Tables") -> None:
        self.contact = Contact()
        self.bursts = Bursts()  # for its resting level
        self._remover = HumRemover(tables["mains"], BLOCK)
        self._meter = Meter(tables)
        self._levels = array("i", [0] * (_BEFORE + 1))  # a ring, whose latest is at `_at`
        self._befores, self._earlies = array("i", [0] * SWALLOWS), array("i", [0] * SWALLOWS)
        self._at = self._recent = self._early = self.before = 0
        self.restart()

    def restart(self) -> None:
        """Forget rest and the calibration, as the electrodes may have been moved."""
        self.bursts.restart()
        self.contact.forget()
        self._most_before = self._most_recent = 0

    def calls(self, lip: "array[int]") -> "Calls":
        """The calls that clean and measure a raw block."""
        clean = new_block(BLOCK)
        return self._remover.calls(lip, clean) + self._meter.calls(lip, clean)

    def skip(self, samples: int) -> None:
        self._remover.skip(samples)

    def process(self) -> None:
        """Take the block that `calls` have measured."""
        bursts, contact, level = self.bursts, self.contact, self._meter.level
        contact.process(self._meter, not bursts.age, False)
        settling = bursts.settling
        bursts.process(level, contact.off and bursts.age != ENDLESS)
        if settling and not bursts.settling:
            contact.expect_rest(bursts.rest, False)
        self._remember(level)

    def _remember(self, level: int) -> None:
        levels = self._levels
        self._at = at = self._at + 1 if self._at < _BEFORE else 0
        levels[at] = level
        self._recent += level - levels[at - _RECENT]

    def follow(self, age: int) -> None:
        """After `process`, for each block of a burst under the chin."""
        if age == 1:
            self.before = (sum(self._levels) - self._levels[self._at]) // _BEFORE
            self._early = 0
        if age <= _EARLY:
            self._early = max(self._early, self._recent)

    def objects(self) -> bool:
        """Whether the burst came with clearly more of the lip than a swallow, or cannot be told."""
        if self.contact.suspect or self.contact.flat:
            return True
        return self.before > self._most_before or self._recent > self._most_recent

    def learn(self, count: int) -> None:
        """The burst that has ended is the calibration's swallow number `count`."""
        self._befores[count - 1], self._earlies[count - 1] = self.before, self._early
        if count == SWALLOWS:
            rest = self.bursts.rest
            self._most_before = _limit(self._befores, rest)
            self._most_recent = _RECENT_ALLOWANCE * _limit(self._earlies, _RECENT * rest) >> 2
            self.contact.expect_rest(rest, True)


def _limit(learnt: "array[int]", rest: int) -> int:
    mean = sum(learnt) // SWALLOWS
    return max(_OF_MEAN * mean + _OF_REST * rest, _LEAST_OF_MEAN * mean) >> 2
