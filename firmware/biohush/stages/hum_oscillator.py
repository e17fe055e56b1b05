"""The oscillator that follows the mains, and keeps the place of each block in its frame."""

from biohush.kernels import oscillator
from biohush.kernels.oscillator import BEGINS, LEARNS, LOCKED, MILLIHERTZ, POSITION, STEP

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from biohush.kernels.calls import Call


class Oscillator:
    """`state` is laid out as `kernels.oscillator` says.

    `frequency`, `locked`, `begins` and `learns` are views whose first item is that word of it.
    """

    def __init__(self, rate_hz: int, frame: int, block: int) -> None:
        self._rate_hz = rate_hz
        self.state = state = oscillator.new_state(rate_hz, frame, block)
        view = memoryview(state)
        self.frequency, self.locked = view[MILLIHERTZ:], view[LOCKED:]
        self.begins, self.learns = view[BEGINS:], view[LEARNS:]
        self.count_block: Call = oscillator.count_block, state
        self.pass_frame: Call = oscillator.advance, state, frame

    def steer(self, line: "array[int]") -> "Call":
        """The call that corrects the frequency, by the fundamental's state after a frame."""
        return oscillator.steer, self.state, line

    def start(self, millihertz: int, harmonics: int, low_mhz: int, high_mhz: int) -> None:
        """Begin a frame at one frequency, never to leave the range between the other two."""
        state = self.state
        state[MILLIHERTZ], state[LOCKED] = millihertz, 1 if millihertz else 0
        state[STEP], state[oscillator.HARMONICS] = self._step_of(millihertz), harmonics
        state[oscillator.LOWEST_STEP] = self._step_of(low_mhz)
        state[oscillator.HIGHEST_STEP] = self._step_of(high_mhz)
        state[oscillator.AGE] = state[oscillator.NET_TURN] = state[oscillator.GROSS_TURN] = 0
        state[oscillator.PHASE] = state[POSITION] = 0
        state[BEGINS] = 1

    def skip(self, samples: int) -> None:
        """Stay in phase across lost samples, and begin a new frame."""
        state = self.state
        oscillator.advance(state, state[POSITION] + samples)
        state[POSITION], state[BEGINS] = 0, 1

    def _step_of(self, millihertz: int) -> int:
        return (((millihertz << 13) // 125 << 7) // self._rate_hz) << 5
