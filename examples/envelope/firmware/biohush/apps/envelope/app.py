"""The envelope app: high-pass, rectify, low-pass."""

from biohush.apps.base import Base
from biohush.apps.envelope.kernels.rectifier import rectify
from biohush.apps.envelope.spec import BLOCK
from biohush.stages.biquad import Cascade

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from biohush.events import Events
    from biohush.kernels.calls import Calls
    from biohush.settings import Settings, Tables


class App(Base):
    def __init__(self, settings: "Settings", tables: "Tables", events: "Events") -> None:
        super().__init__(settings, tables, events)
        self._high_pass = Cascade(tables["high_pass"], BLOCK)
        self._low_pass = Cascade(tables["low_pass"], BLOCK)

    def calls(self, inputs: "list[array[int]]", output: "array[int]") -> "Calls":
        return [
            self._high_pass.call(inputs[0], output),
            (rectify, output, BLOCK),
            self._low_pass.call(output, output),
        ]
