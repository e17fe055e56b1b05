"""What every noise canceller offers.

On the RP2040 a method call costs as much as 350 taps of a FIR, and an attribute as 40. So a
canceller is tied to its buffers when it is made, and lists its kernel calls ahead of time. Each
call is a kernel and its four arguments.
"""

from biohush.kernels import blocks, fastest

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable, Sequence
    from typing import Any

    Block = array[int] | memoryview
    Calls = list[tuple[Callable[..., object], Any, Any, Any, Any]]

PARTS = 4


class Canceller:
    """Calls that leave in `cleaned` a block of the chest signal, less what the ambient predicts.

    To learn, `run` each of the PARTS lists of `learning` on successive blocks, and go round.
    `frozen` cancels without learning, and `forgetting` goes back to knowing nothing. After either,
    start from `learning[0]`. Do not write to `cleaned`.

    `depth[0]` is zero while the canceller is holding back, and leaves the chest signal alone.
    """

    def __init__(
        self, cleaned: "Block", learning: "list[Calls]", frozen: "Calls", forgetting: "Calls"
    ) -> None:
        self.cleaned = cleaned
        self.learning = learning
        self.frozen = frozen
        self.forgetting = forgetting
        self.depth: Sequence[int] = (1,)


def run(calls: "Calls") -> None:
    for kernel, a, b, c, d in calls:
        kernel(a, b, c, d)


def restoring(*states: "array[int]") -> "Calls":
    """Calls that put arrays back as they are now."""
    return [(fastest(blocks).push, state, state[:], 0, len(state)) for state in states]


def no_canceller(chest: "Block") -> Canceller:
    return Canceller(chest, [[]] * PARTS, [], [])
