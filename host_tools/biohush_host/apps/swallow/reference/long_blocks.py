"""The integer swallow model, with mains removed 64 samples at a time as on CircuitPython.

The remover's frames then start at other samples, which leaves a different residue of hum.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from biohush.apps.swallow.spec import BLOCK
from biohush_host.apps.swallow import reference as swallow
from biohush_host.dsp.reference.mains import Mains
from biohush_host.dsp.samples import Samples

if TYPE_CHECKING:
    from biohush.settings import Settings, Tables


class Model(swallow.Model):
    """The swallow app, on blocks of `block` samples."""

    takes_many_blocks = False

    def __init__(self, settings: Settings, tables: Tables, block: int) -> None:
        super().__init__(settings, tables)
        self.mains = Mains(settings, tables["mains"], block, self.emit)

    def process(self, block: Samples) -> Samples:
        clean = self.mains.process(block[:, 0])
        readings = self.meter.read(block[:, 0], clean)
        for number, reading in enumerate(readings):
            self.block_start = number * BLOCK
            self.decide(reading, self.mains.relocked)
        self.block_start = 0
        self.consult_guard(len(block))
        return self.output(clean, readings)
