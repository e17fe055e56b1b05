"""The ECG's band-pass filters, of which a setting picks one."""

from array import array

from biohush.kernels import calls, fastest
from biohush.stages.biquad import Cascade

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.kernels.calls import Calls


class Bands:
    """A choice of filters. `bands` names biquad tables. Only the chosen one runs."""

    def __init__(self, bands: "dict[str, list[int]]", block: int) -> None:
        self._names = list(bands)
        self._bands = [Cascade(bands[name], block) for name in self._names]
        self._chosen = array("i", [0])

    def choose(self, band: str) -> None:
        """Change to a band, which starts at rest."""
        self._chosen[0] = index = self._names.index(band)
        self._bands[index].reset()

    def calls(self, source: "array[int]", target: "array[int]") -> "Calls":
        """The calls that filter one block of Q15 samples."""
        bands = [[band.call(source, target)] for band in self._bands]
        return [fastest(calls).switch(self._chosen, bands)]
