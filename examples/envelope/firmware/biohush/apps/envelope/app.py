"""The envelope app: high-pass, rectify, low-pass."""

import micropython
from biohush.apps.envelope.spec import BLOCK

from biohush.apps.base import Base
from biohush.stages.biquad import Cascade

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from viper import ptr32

    from biohush.events import Events
    from biohush.settings import Settings, Tables


@micropython.viper
def rectify(samples: ptr32, count: int):
    """Replace each Q15 sample by its size. One's complement keeps -32768 within range."""
    for index in range(count):
        value = samples[index]
        samples[index] = value ^ (value >> 31)


class App(Base):
    def __init__(self, settings: "Settings", tables: "Tables", events: "Events") -> None:
        super().__init__(settings, tables, events)
        self._high_pass = Cascade(tables["high_pass"], BLOCK)
        self._low_pass = Cascade(tables["low_pass"], BLOCK)

    def process(self, inputs: "list[array[int]]", output: "array[int]") -> None:
        self._high_pass.process(inputs[0], output)
        rectify(output, BLOCK)
        self._low_pass.process(output, output)
