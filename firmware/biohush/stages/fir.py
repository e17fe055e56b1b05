"""A finite impulse response filter."""

from array import array

from biohush.kernels import blocks, calls, fastest, fir

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence


class Fir:
    """A FIR filter, whose `taps` have `shift` fractional bits. `block` is a multiple of 4."""

    def __init__(self, taps: "Sequence[int]", block: int, shift: int = 15) -> None:
        if sum(abs(tap) for tap in taps) > fir.MAX_TAP_SUM:
            raise ValueError("these taps could overflow: give them fewer fractional bits")
        if block % 4 or not block or not taps or not 1 <= shift <= 15:
            raise ValueError("give some taps, a block that is a multiple of 4, and a shift of 1-15")
        self._taps = fir.pack(taps)
        self._kept = len(self._taps)
        self._block = block
        self._history = array("i", [0] * (self._kept + block))
        self._reach = calls.latest(self._history, self._kept + block - 1)
        self._layout = fir.layout(block, self._kept, shift)
        self._push = fastest(blocks).push
        self._run = fastest(fir).run

    def process(self, source: "array[int]", target: "array[int]") -> None:
        """Filter one block of Q15 samples. `target` may be `source`."""
        self._push(self._history, source, self._kept, self._block)
        self._run(self._reach, self._taps, target, self._layout)
