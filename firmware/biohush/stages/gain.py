"""The output's gain, which may change between blocks."""

from array import array

from biohush.kernels import gain

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.kernels.calls import Call


class Gain:
    """A saturating gain. Call `tune` before the first block."""

    def __init__(self) -> None:
        self._factor = array("i", [0])

    def tune(self, hundredths: int) -> None:
        self._factor[0] = (gain.ONE * hundredths + 50) // 100

    def call(self, source: "array[int]", target: "array[int]") -> "Call":
        """The call that scales one block. `target` may be `source`."""
        return gain.amplify, source, target, self._factor, len(target)
