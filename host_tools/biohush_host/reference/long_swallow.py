"""The integer swallow model, with mains removed 64 samples at a time as on CircuitPython.

The remover's frames then start at other samples, which leaves a different residue of hum.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from biohush.apps.swallow.spec import BLOCK
from biohush_host.job import Samples
from biohush_host.reference import swallow
from biohush_host.reference.mains import Mains

if TYPE_CHECKING:
    from biohush.settings import Settings, Tables


class _EarlyMains(Mains):
    """Hands out, a short block at a time, what `prepare` has cleaned."""

    def prepare(self, block: Samples) -> None:
        self._parts = iter(super().process(block).reshape(-1, BLOCK))

    def process(self, block: Samples) -> Samples:
        return np.asarray(next(self._parts))


class Model(swallow.Model):
    def __init__(self, settings: Settings, tables: Tables, block: int) -> None:
        super().__init__(settings, tables)
        self.mains: _EarlyMains = _EarlyMains(settings, tables["mains"], block, self.emit)

    def process(self, block: Samples) -> Samples:
        self.mains.prepare(block[:, 0])
        outputs = []
        for start in range(0, len(block), BLOCK):
            first = len(self.emitted)
            outputs.append(self.decide(block[start : start + BLOCK]))
            self.emitted[first:] = [
                (name, start + offset, value) for name, offset, value in self.emitted[first:]
            ]
        self.consult_guard(len(block))
        return np.concatenate(outputs)
