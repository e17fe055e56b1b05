"""Lead-off detection for the ECG. It looks at the raw input, before any hum is removed."""

from biohush.apps.ecg.kernels import extent, leads
from biohush.kernels import calls, fastest

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable

    from biohush.kernels.calls import Calls


class Leads:
    """A detector of a lead that is off, by the rules of `kernels.leads`."""

    def __init__(self, rate_hz: int, block: int) -> None:
        self._state = leads.new_state(rate_hz)
        self._block = block

    def is_off(self) -> int:
        """1 or 0, as of the latest block."""
        return self._state[leads.OFF]

    def calls(self, raw: "array[int]", on_change: "Callable[[], None]") -> "Calls":
        """The calls that judge a block, and call `on_change` if it changes `is_off`."""
        state, block = self._state, self._block
        return [
            (extent.measure, state, raw, block, leads.RAIL),
            (leads.follow_range, state, block),
            (leads.follow_plateau, state, block),
            (leads.decide, state, block),
            fastest(calls).when(calls.word(state, leads.CHANGED), [(on_change,)]),
        ]
