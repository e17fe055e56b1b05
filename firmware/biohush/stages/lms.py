"""The published LMS and NLMS noise cancellers."""

from array import array

from biohush.kernels import blocks, fastest, lms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence


class LmsCanceller:
    """`steps` is the kernel's (rate, delta). `block` is a multiple of 4, and at most 64.

    The filter holds still while `learning` is false.
    """

    def __init__(self, steps: "Sequence[int]", block: int) -> None:
        self.learning = True
        self._rate, delta = steps
        self._block = block
        self._state = lms.pack(block, self._rate, delta)
        self._history = array("i", [0] * (lms.TAPS + block))
        self._zeros = array("i", [0] * lms.TAPS)
        self._push = fastest(blocks).push
        self._run = fastest(lms).run

    def process(self, chest: "array[int]", ambient: "array[int]", target: "array[int]") -> None:
        """Take from one block of `chest` whatever `ambient` predicts."""
        self._state[lms.RATE] = self._rate if self.learning else 0
        self._push(self._history, ambient, lms.TAPS, self._block)
        self._run(self._state, self._history, chest, target)

    def forget(self) -> None:
        """Start learning again from nothing."""
        self._push(self._state, self._zeros, 0, lms.TAPS)
        self._state[lms.PENDING] = 0
