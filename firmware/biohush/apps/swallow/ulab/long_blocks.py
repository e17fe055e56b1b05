"""The swallow app on blocks four times as long, which the build puts in the original's place.

At 16 samples a block, ulab's calls and its garbage alone fill the CPU. So the filters and the meter
take 64 at once. The original app still makes every decision, for 16 samples at a time.
"""

from biohush.apps.swallow import app, meter
from biohush.apps.swallow.spec import BLOCK
from biohush.events import WORDS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

Original: "Any" = app.App
_PARTS: int = meter.PARTS  # type: ignore[attr-defined]
_OFFSET = 1  # the word of an event that holds its place in the block


class App(Original):
    """The swallow app, filtering PARTS blocks at once and then deciding on each in turn."""

    def _decide(self) -> None:
        events, meter = self.events, self._meter
        for part in range(_PARTS):
            first = events.count
            meter.read()
            Original._decide(self)
            while first < events.count:
                events.words[WORDS * first + _OFFSET] += part * BLOCK
                first += 1
