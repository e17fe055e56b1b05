"""Microphones, offset removal, noise cancellation, band, volume."""

import micropython

from biohush.apps.base import Base
from biohush.apps.stethoscope.spec import BLOCK, QUIETEST_DB, lit, method
from biohush.stages.cancel import Cancellation
from biohush.stages.listening import Listening

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from biohush.events import Events
    from biohush.settings import Settings, Tables


class App(Base):
    def __init__(self, settings: "Settings", tables: "Tables", events: "Events") -> None:
        super().__init__(settings, tables, events)
        gain, ceiling = self._levels()
        self._cancellation = Cancellation(method(settings), tables, BLOCK)
        self._listening = Listening(settings["band"], tables["bands"], gain, ceiling, BLOCK)
        self._clean, self._shape = self._cancellation.process, self._listening.process
        self.leds = lit(settings)

    @micropython.native
    def process(self, inputs: "list[array[int]]", output: "array[int]") -> None:
        self._shape(self._clean(inputs[0], inputs[-1]), output)

    def configure(self, name: str) -> None:
        if name == "band":
            self._listening.fader.choose(self.settings[name])
        elif name == "cancel":
            self._cancellation.fader.choose(method(self.settings))
        else:
            gain, ceiling = self._levels()
            self._listening.set_volume(gain, ceiling)
        self.leds = lit(self.settings)

    def skip(self, samples: int) -> None:
        self._cancellation.pause()

    def _levels(self) -> "tuple[int, int]":
        """The volume as a Q12 gain, and the limit as a Q15 sample."""
        gains, settings = self.tables["gains"], self.settings
        return gains[settings["volume"] - QUIETEST_DB], gains[settings["limit"] - QUIETEST_DB] << 3
