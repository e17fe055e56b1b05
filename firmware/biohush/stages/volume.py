"""Volume, with a limiter that protects the ears."""

from biohush.kernels import limiter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array


class Volume:
    """`gain` is Q12 and under 16. No output sample's magnitude exceeds `ceiling`, in Q15."""

    def __init__(self, gain: int, ceiling: int, block: int) -> None:
        self._state = limiter.pack(gain, ceiling)
        self._block = block
        self._run = limiter.run

    def set(self, gain: int, ceiling: int) -> None:
        """Glide to a new gain. The ceiling holds at once."""
        self._state[limiter.WANTED] = gain
        self._state[limiter.CEILING] = ceiling

    def process(self, source: "array[int]", target: "array[int]") -> None:
        """Amplify one block of Q15 samples. `target` may be `source`."""
        self._run(source, target, self._state, self._block)
