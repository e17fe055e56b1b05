"""A choice of listening bands."""

from biohush.kernels.samples import new_block
from biohush.stages.biquad import Cascade
from biohush.stages.fader import Fader
from biohush.stages.mix import crossfade

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array


class Bands:
    """Named biquad cascades, one heard at a time. A change dips briefly through silence."""

    def __init__(self, name: str, tables: "dict[str, list[int]]", block: int) -> None:
        self._filters = {band: Cascade(table, block) for band, table in tables.items()}
        self._filter = self._filters[name]
        self._silence = new_block(block)
        self.fader = Fader(name)

    def process(self, source: "array[int]", target: "array[int]") -> None:
        """Filter one block of Q15 samples. `target` may be `source`."""
        fader = self.fader
        if fader.busy and fader.advance():
            self._filter = self._filters[fader.current]
            self._filter.reset()
        self._filter.process(source, target)
        if fader.busy:
            crossfade(target, self._silence, fader)
