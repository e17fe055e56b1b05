"""An app's output, as its `band` and `gain` settings choose it."""

from array import array

from biohush.kernels import calls, fastest, gain

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.kernels.calls import Calls
    from biohush.settings import Settings


class Output:
    """A signal's band, or all of it if `band` is off, at a saturating gain. `tune` it first."""

    def __init__(self) -> None:
        self._banded, self._factor = array("i", [0]), array("i", [0])

    def tune(self, settings: "Settings") -> None:
        self._banded[0] = 0 if settings["band"] == "off" else 1
        self._factor[0] = (gain.ONE * settings["gain"] + 50) // 100  # the setting is in hundredths

    def calls(self, whole: "array[int]", band: "array[int]", target: "array[int]") -> "Calls":
        """The calls that scale one block of either signal. `target` may be one of them."""
        whole_call = gain.amplify, whole, target, self._factor, len(target)
        band_call = gain.amplify, band, target, self._factor, len(target)
        return [fastest(calls).switch(self._banded, [[whole_call], [band_call]])]
