"""Made-up EMG for the emulator and the bench: a second of work, then a second of rest."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from biohush.apps.envelope.spec import RATE_HZ
from biohush.spec import Shape
from biohush_host.dsp.samples import Samples, adc


def example(shape: Shape) -> Samples:
    return _bursts()


def workload(folder: Path) -> tuple[dict[str, str], Samples]:
    return {}, _bursts()


def _bursts() -> Samples:
    rms = np.repeat([4000, 200, 4000, 200], RATE_HZ)
    return adc(rms * np.random.default_rng(1).normal(size=len(rms)))[:, np.newaxis]
