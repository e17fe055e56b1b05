"""The swallow app on blocks four times as long, which the build puts in the original's place.

At 16 samples a block, ulab's calls and its garbage alone fill the CPU. So the filters and the meter
take 64 at once. The original app still makes every decision, for 16 samples at a time.
"""

from biohush.apps.mains import Mains
from biohush.apps.swallow import app, meter
from biohush.apps.swallow.spec import BLOCK
from biohush.events import WORDS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from biohush.kernels.calls import Calls

Original: "Any" = app.App
_PARTS: int = meter.PARTS  # type: ignore[attr-defined]


class App(Original):
    """The swallow app, filtering PARTS blocks at once and then deciding on each in turn."""

    def _make_mains(self) -> Mains:
        return Mains(self.settings, self.tables["mains"], _PARTS * BLOCK, self.events)

    def _deciding(self) -> "Calls":
        return [(self._decide_parts,)]

    def _decide_parts(self) -> None:
        events, meter = self.events, self._meter
        for part in range(_PARTS):
            first = events.count
            meter.read()
            self._decide()
            while first < events.count:
                events.words[WORDS * first + 1] += part * BLOCK
                first += 1
