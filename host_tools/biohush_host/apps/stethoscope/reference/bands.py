"""Exact integer model of a listening band.

Firmware: `biohush.apps.stethoscope.listening`.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from biohush_host.dsp.reference.biquad import Cascade
from biohush_host.dsp.reference.fir import convolve
from biohush_host.dsp.samples import Samples

if TYPE_CHECKING:
    from biohush.settings import Tables

TAP_BITS = 14


class Band:
    """The band called `name` in the stethoscope's tables: biquads, then a FIR filter, from rest."""

    def __init__(self, tables: Tables, name: str) -> None:
        iir = name in tables["bands"]
        sections, taps = (tables["bands"][name], []) if iir else tables["fir_bands"][name]
        self.cascade, self.taps = Cascade(sections), np.array(taps, np.int64)
        self.history = np.zeros(len(taps), np.int64)

    def process(self, samples: Samples) -> Samples:
        samples = self.cascade.process(samples)
        if not len(self.taps):
            return samples
        self.history = np.concatenate((self.history[1 - len(self.taps) :], samples))
        return convolve(self.history, self.taps, TAP_BITS)
