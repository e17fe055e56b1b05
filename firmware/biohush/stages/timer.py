"""Calls that are made once in a period, not for each block."""

from array import array

from biohush.kernels import calls, fastest, timer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.kernels.calls import Calls


class Timer:
    """A periodic timer. It counts `step` for each block, and comes due each `period`."""

    def __init__(self, step: int, period: int) -> None:
        self._state = array("i", (0, 0))
        self._count = timer.count, self._state, step, period

    def when_due(self, rare: "Calls") -> "Calls":
        """The calls that count a block, and make `rare` if it ends a period."""
        return [self._count, fastest(calls).when(calls.word(self._state, timer.DUE), rare)]

    def restart(self) -> None:
        self._state[timer.ELAPSED] = 0
