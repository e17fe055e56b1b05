"""Exact integer model of the speech app. It keeps an attempt's samples, and measures at the end."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from biohush.apps.speech.spec import EFFORTS, MVCS, WINDOW_BLOCKS, block_size
from biohush_host.apps.speech.reference import classifier, effort
from biohush_host.apps.speech.reference.features import attempt_levels
from biohush_host.dsp.reference.base import Reference
from biohush_host.dsp.reference.biquad import Cascade
from biohush_host.dsp.reference.hum import HumRemover
from biohush_host.dsp.reference.levels import exp2
from biohush_host.dsp.samples import Samples

if TYPE_CHECKING:
    from biohush.settings import Settings, Tables


class Model(Reference):
    """The speech app: filters, effort meters, onset detection and the classifier."""

    def __init__(self, settings: Settings, tables: Tables) -> None:
        super().__init__(settings, tables)
        self.block = block_size(tables["rate_hz"])
        self.mvc = np.array(tables["mvc"])
        channels = len(self.mvc)
        self.hum = HumRemover(tables["mains"], self.block, channels)
        self.bands = [Cascade(tables["band"]) for _ in range(channels)]
        self.meters = effort.Meters(channels)
        self.onset = effort.Onset()
        self.attempt: list[Samples] | None = None
        self.starting = self.abandoning = self.at_onset = False
        self.calibration_blocks = 0
        self.configure("mains")

    def process(self, block: Samples) -> Samples:
        clean = self._clean(block)
        self.meters.process(clean)
        began = self.onset.process(self.meters.now, self.settings["rise"])
        if self.abandoning and self.attempt is not None:
            self.attempt = None
            self.emit("class", 0, 0)
        if self.starting:
            self.attempt = []
            self.emit("attempt", 0, self.at_onset)
        self.starting = self.abandoning = False
        if self.calibration_blocks:
            self._calibrate()
        elif self.attempt is None:
            self.starting = self.at_onset = began and self.settings["onset"] == "on"
        else:
            self.attempt.append(clean)
            if len(self.attempt) == WINDOW_BLOCKS * self.tables["windows"]:
                self._classify(np.concatenate(self.attempt))
                self.attempt = None
        return clean[:, min(self.settings["listen"], len(self.mvc)) - 1]

    def configure(self, name: str) -> None:
        if name in ("mains", "cancel"):
            self.hum.pin({50: 50, 60: 60}.get(self.settings["mains"], 0))
        if name == "band":
            for band in self.bands:
                band.reset()

    def act(self, name: str) -> None:
        if self.calibration_blocks:
            return
        self.abandoning, self.starting, self.at_onset = True, name == "attempt", False
        if name == "calibrate":
            samples = self.settings["calibration"] * self.tables["rate_hz"]
            self.calibration_blocks = -(-samples // self.block)
            self.mvc = np.full_like(self.mvc, effort.QUIETEST)

    def skip(self, samples: int) -> None:
        self.hum.skip(samples)
        self.abandoning = True

    def _clean(self, block: Samples) -> Samples:
        if self.settings["cancel"] == "auto":
            block = self.hum.process(block)
        if self.settings["band"] == "off":
            return block
        return np.transpose([band.process(x) for band, x in zip(self.bands, block.T, strict=True)])

    def _calibrate(self) -> None:
        self.mvc = np.maximum(self.mvc, self.meters.smoothed)
        self.calibration_blocks -= 1
        if not self.calibration_blocks:
            for name, level in zip(MVCS, self.mvc.tolist(), strict=False):
                self.emit(name, self.block, exp2(level))

    def _classify(self, clean: Samples) -> None:
        levels = attempt_levels(clean, self.tables["thresholds"], WINDOW_BLOCKS * self.block)
        rms = classifier.rms_levels(levels)
        for name, value in zip(EFFORTS, effort.permille(rms, self.mvc), strict=False):
            self.emit(name, self.block, value)
        found = None
        if tables := self.tables["classifiers"]:
            table = tables[-1 if self.at_onset else 0]
            inputs = classifier.read_inputs(table, levels)
            found, confidence = classifier.decide(table, inputs, rms, self.settings)
            self.emit("confidence", self.block, confidence)
        self.emit("class", self.block, 0 if found is None else found + 1)
