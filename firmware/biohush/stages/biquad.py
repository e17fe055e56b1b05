"""A recursive filter of any order, from a table made by `biohush_host.dsp.design.biquad`."""

from biohush.kernels import biquad, fastest

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Sequence

    from biohush.kernels.calls import Call


class Cascade:
    """An IIR filter of second-order sections. An empty table passes samples unchanged."""

    def __init__(self, coefficients: "Sequence[int]", block: int) -> None:
        self._sections = biquad.pack(coefficients)
        self._block = block
        self._run = fastest(biquad).run

    def process(self, source: "array[int]", target: "array[int]") -> None:
        """Filter one block of Q15 samples. `target` may be `source`."""
        self._run(self._sections, source, target, self._block)

    def call(self, source: "array[int]", target: "array[int]") -> "Call":
        """`process`, as a call for a list."""
        return self._run, self._sections, source, target, self._block

    def reset(self) -> None:
        """Forget the past, as if the input had always been zero."""
        biquad.rest(self._sections)
