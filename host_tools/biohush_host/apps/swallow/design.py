"""Tables for the swallow trigger."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from biohush.apps.swallow.spec import FAILURES, RATE_HZ
from biohush.guard_settings import DISARMINGS, REASONS
from biohush_host.dsp.design import mains
from biohush_host.dsp.design.biquad import butterworth

if TYPE_CHECKING:
    from biohush.settings import Settings, Tables

BAND_HZ = (15, 350)  # FWTS's own band
FAST_HZ = 100
_STEPS = 64


def tables(settings: Settings) -> Tables:
    middles = (np.arange(_STEPS) + 0.5) / _STEPS  # the firmware truncates to a step
    return {
        "mains": mains.tables(RATE_HZ),
        "withheld": list(REASONS),
        "disarmed": list(DISARMINGS),
        "calibration_failed": list(FAILURES),
        "band": butterworth(2, BAND_HZ, "bandpass", RATE_HZ),
        "fast": butterworth(2, FAST_HZ, "highpass", RATE_HZ),
        "log2": np.rint(256 * np.log2(1 + middles)).astype(int).tolist(),
        "exp2": np.rint(256 * 2**middles).astype(int).tolist(),
    }
