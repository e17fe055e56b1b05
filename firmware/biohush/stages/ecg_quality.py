"""A signal quality index: whether the detected beats are an ECG's, or just peaks of noise."""

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.stages.qrs import Candidate

NO_ECG = const(0)
NOISY = const(1)
CLEAN = const(2)

# A beat's score is its prominence in Q8 octaves, with up to two more for its similarity to a
# template. The peaks of noise, of any colour, average 1.5 octaves, and a clean ECG's 5 or more.
_LOST = const(448)  # a mean score below this is NO_ECG
_PLAUSIBLE = const(544)  # a beat is reported if its score or the mean reaches this
_FOUND = const(704)  # the mean at which NO_ECG ends, and a heart rate is given
_CLEAN = const(992)
_MAX_MEAN = const(1024)  # so that the mean falls soon when a clean ECG gives way to noise


class Quality:
    """The signal's quality `level`, from a running mean of the beats' scores, with hysteresis."""

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self.level = NO_ECG
        self._mean = _LOST

    def admit(self, beat: "Candidate") -> bool:
        """Take a beat into account, and return whether it should be reported."""
        score = beat.prominence + 4 * max(beat.similarity - 128, 0)
        self._mean = min(self._mean + (score - self._mean >> (2 if self.level else 1)), _MAX_MEAN)
        if self._mean < (_LOST if self.level else _FOUND):
            self.level = NO_ECG
            return False
        self.level = CLEAN if self._mean >= _CLEAN else NOISY
        return max(self._mean, score) >= _PLAUSIBLE

    def supports_rate(self) -> bool:
        """Whether the latest beats are sure enough to give a heart rate."""
        return self._mean >= _FOUND
