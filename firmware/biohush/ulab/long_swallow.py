"""The swallow app on blocks four times as long, which the build puts in the original's place.

At 16 samples a block, ulab's calls and its garbage alone fill the CPU. So the filters and the meter
take 64 at once. The original app still makes every decision, for 16 samples at a time.
"""

from biohush.apps.mains import Mains
from biohush.apps.swallow import app
from biohush.events import WORDS
from biohush.stages import emg_meter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from biohush.events import Events
    from biohush.settings import Settings, Tables

Original: "Any" = app.App
_PARTS: int = emg_meter.PARTS  # type: ignore[attr-defined]


class _Done:
    """Stands in for the mains remover, whose work is done by the time the original asks."""

    def __init__(self, mains: Mains) -> None:
        self.clean, self.configure, self.skip = mains.clean, mains.configure, mains.skip

    def process(self, inputs: "Any") -> None:
        pass


class App(Original):
    def __init__(self, settings: "Settings", tables: "Tables", events: "Events") -> None:
        super().__init__(settings, tables, events)
        self._mains: Any = None  # frees the original's before another is made
        self._long_mains = Mains(settings, tables["mains"], _PARTS * emg_meter.BLOCK, events)
        self._mains = _Done(self._long_mains)

    def process(self, inputs: "Any", output: "Any") -> None:
        events = self.events
        self._long_mains.process(inputs)
        self._meter.measure(inputs[0], self._long_mains.clean)
        for part in range(_PARTS):
            first = events.count
            Original.process(self, inputs, output)
            for event in range(first, events.count):
                events.words[WORDS * event + 1] += part * emg_meter.BLOCK
