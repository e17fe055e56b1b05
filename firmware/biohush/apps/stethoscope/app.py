"""Microphones, offset removal, noise cancellation, band, volume."""

from biohush.apps.base import Base
from biohush.apps.stethoscope.spec import BLOCK, QUIETEST_DB, lit
from biohush.stages.bands import Bands
from biohush.stages.biquad import Cascade
from biohush.stages.cancel import Cancellation
from biohush.stages.volume import Volume

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from biohush.events import Events
    from biohush.settings import Settings, Tables


class App(Base):
    def __init__(self, settings: "Settings", tables: "Tables", events: "Events") -> None:
        super().__init__(settings, tables, events)
        self._cancellation = None
        if settings["microphones"] == 2:
            self._cancellation = Cancellation(settings["cancel"], tables, BLOCK)
        self._offset = Cascade(tables["offset"], BLOCK)
        self._bands = Bands(settings["band"], tables["bands"], BLOCK)
        self._volume = Volume(self._gain("volume"), self._gain("limit") << 3, BLOCK)
        self.leds = lit(settings)

    def process(self, inputs: "list[array[int]]", output: "array[int]") -> None:
        if self._cancellation:
            self._cancellation.process(inputs, output)
        else:
            self._offset.process(inputs[0], output)
        self._bands.process(output, output)
        self._volume.process(output, output)

    def configure(self, name: str) -> None:
        if name == "band":
            self._bands.fader.choose(self.settings[name])
        elif name == "cancel" and self._cancellation:
            self._cancellation.fader.choose(self.settings[name])
        else:
            self._volume.set(self._gain("volume"), self._gain("limit") << 3)
        self.leds = lit(self.settings)

    def skip(self, samples: int) -> None:
        if self._cancellation:
            self._cancellation.guard.pause()

    def _gain(self, name: str) -> int:
        """A setting in decibels as a Q12 factor."""
        gain: int = self.tables["gains"][self.settings[name] - QUIETEST_DB]
        return gain
