"""What every noise canceller offers. It is tied to its buffers when made, and lists its calls."""

from biohush.kernels import blocks, fastest

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Sequence

    from biohush.kernels.calls import Calls

    Block = array[int] | memoryview

PARTS = 4


class Canceller:
    """An adaptive noise canceller, as lists of calls.

    They leave in `cleaned` a block of the chest signal, less what the ambient signal predicts.
    Run `cancelling` for every block. Follow it with each of the PARTS lists of `learning` in turn,
    or with `frozen` so as not to learn. `resetting` restores the initial state. After either,
    start from the first. Do not write to `cleaned`.

    `depth[0]` is zero while the canceller is holding back, and leaves the chest signal alone.
    """

    def __init__(
        self,
        cleaned: "Block",
        cancelling: "Calls",
        learning: "list[Calls]",
        frozen: "Calls",
        resetting: "Calls",
        depth: "Sequence[int]" = (1,),
    ) -> None:
        self.cleaned = cleaned
        self.cancelling = cancelling
        self.learning = learning
        self.frozen = frozen
        self.resetting = resetting
        self.depth = depth


def restoring(*states: "array[int]") -> "Calls":
    """Calls that put arrays back as they are now."""
    return [(fastest(blocks).push, state, state[:], 0, len(state)) for state in states]


def no_canceller(chest: "Block") -> Canceller:
    return Canceller(chest, [], [[]] * PARTS, [], [])
