"""Whether the beats that are being found are an ECG's, or just the highest peaks of noise."""

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.stages.qrs import Candidate

NO_ECG = const(0)
NOISY = const(1)
CLEAN = const(2)

# A beat's score is its prominence in Q8 octaves, with up to two more for its similarity to a
# template. The peaks of noise, of any colour, average 1.5 octaves, and a clean ECG's 5 or more.
_LOST = const(448)
_PLAUSIBLE = const(544)
_FOUND = const(704)
_CLEAN = const(992)
_HIGHEST = const(1024)  # so that a good past does not excuse noise for long


class Quality:
    """A running mean of the beats' scores, with hysteresis."""

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self.level = NO_ECG
        self._mean = _LOST

    def admit(self, beat: "Candidate") -> bool:
        """Take a beat into account, and return whether it should be reported."""
        score = beat.prominence + 4 * max(beat.similarity - 128, 0)
        self._mean = min(self._mean + (score - self._mean >> (2 if self.level else 1)), _HIGHEST)
        if self._mean < (_LOST if self.level else _FOUND):
            self.level = NO_ECG
            return False
        self.level = CLEAN if self._mean >= _CLEAN else NOISY
        return max(self._mean, score) >= _PLAUSIBLE

    def supports_rate(self) -> bool:
        """Whether the latest beats are sure enough to give a heart rate."""
        return self._mean >= _FOUND
