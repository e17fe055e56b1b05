"""The published ADALINE hum canceller, which needs no reference input."""

from array import array

from micropython import const

from biohush.kernels import adaline

_STEP_ONE = const(8192)  # Q13
_POWER_BITS = const(5)  # the power is a mean over 32 blocks
_MOST_STEP = const(32767)
# The published rule is 0.025 / (taps × power). Here the step is Q13 and full-scale power is 2**22.
_AUTOMATIC_STEP = const(858_993_459)


class Adaline:
    """An LMS adaptive line enhancer, whose output is the input less the hum that it predicts.

    It has room for `most_taps` and `longest_delay`. Call `tune` before `process`.
    """

    def __init__(self, block: int, most_taps: int, longest_delay: int) -> None:
        past = most_taps + longest_delay
        self._shape = array("i", (0, 0, 0, past, block))
        self._history = array("i", [0] * (past + block))
        self._weights = array("i", [0] * (most_taps + 1))
        self._step = self._power = 0

    def tune(self, taps: int, delay: int, step: int) -> None:
        """Start afresh. `step` is in ten-thousandths, or 0 to follow the input's power."""
        self._shape[adaline.TAPS] = taps
        self._shape[adaline.DELAY] = delay
        self._step = (step * _STEP_ONE + 5000) // 10_000
        for index in range(taps + 1):
            self._weights[index] = 0

    def process(self, source: "array[int]", target: "array[int]") -> None:
        shape = self._shape
        power = adaline.shift_in(self._history, source, shape)
        # The smoothed power is at least half this block's, or a sudden rise would be unstable.
        self._power = max(self._power + ((power - self._power) >> _POWER_BITS), power >> 1, 1)
        automatic = min(_AUTOMATIC_STEP // (shape[adaline.TAPS] * self._power), _MOST_STEP)
        shape[adaline.STEP] = self._step or automatic
        adaline.cancel(self._history, self._weights, shape, target)
