"""The oscillator that follows the mains, and keeps the place of each block in its frame."""

from biohush.kernels import calls, oscillator
from biohush.kernels.oscillator import BEGINS, LOCKED, MILLIHERTZ, POSITION, STEP, UPDATE_DUE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from biohush.kernels.calls import Call


class Oscillator:
    """A numerically controlled oscillator, with the loop that locks it to the mains.

    `state` is laid out as in `kernels.oscillator`. `frequency`, `locked`, `begins` and `update_due`
    are each a `calls.word` of it, on which call lists can branch.
    """

    def __init__(self, rate_hz: int, frame: int, block: int) -> None:
        self._rate_hz = rate_hz
        self.state = state = oscillator.new_state(rate_hz, frame, block)
        self.frequency, self.locked = calls.word(state, MILLIHERTZ), calls.word(state, LOCKED)
        self.begins, self.update_due = calls.word(state, BEGINS), calls.word(state, UPDATE_DUE)
        self.count_block: Call = oscillator.count_block, state
        self.pass_frame: Call = oscillator.advance, state, frame

    def steer(self, line: "array[int]") -> "Call":
        """The call that corrects the frequency after a frame, from the fundamental's `line`."""
        return oscillator.steer, self.state, line

    def start(self, millihertz: int, harmonics: int, low_mhz: int, high_mhz: int) -> None:
        """Restart at `millihertz`, or unlocked if that is 0. The other two bound the frequency."""
        state = self.state
        state[MILLIHERTZ], state[LOCKED] = millihertz, 1 if millihertz else 0
        state[STEP], state[oscillator.HARMONICS] = self._step_of(millihertz), harmonics
        state[oscillator.LOWEST_STEP] = self._step_of(low_mhz)
        state[oscillator.HIGHEST_STEP] = self._step_of(high_mhz)
        state[oscillator.AGE] = state[oscillator.ERROR_SUM] = state[oscillator.ABS_SUM] = 0
        state[oscillator.PHASE] = state[POSITION] = 0
        state[BEGINS] = 1

    def skip(self, samples: int) -> None:
        """Stay in phase across lost samples, and begin a new frame."""
        state = self.state
        oscillator.advance(state, state[POSITION] + samples)
        state[POSITION], state[BEGINS] = 0, 1

    def _step_of(self, millihertz: int) -> int:
        """The phase step a sample, in Q28 turns. It is scaled in stages to stay a small int."""
        return (((millihertz << 13) // 125 << 7) // self._rate_hz) << 5
