"""The envelope's exact integer model."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from biohush_host.dsp.reference.base import Reference
from biohush_host.dsp.reference.biquad import Cascade
from biohush_host.dsp.samples import Samples

if TYPE_CHECKING:
    from biohush.settings import Settings, Tables


class Model(Reference):
    def __init__(self, settings: Settings, tables: Tables) -> None:
        super().__init__(settings, tables)
        self._high_pass = Cascade(tables["high_pass"])
        self._low_pass = Cascade(tables["low_pass"])

    def process(self, block: Samples) -> Samples:
        emg = self._high_pass.process(block[:, 0])
        return self._low_pass.process(np.where(emg < 0, -emg - 1, emg))
