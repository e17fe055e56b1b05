"""Something for each app to work on when the user has given no recording."""

from __future__ import annotations

import numpy as np

from biohush_host.apps.ecg import synthetic as ecg
from biohush_host.apps.stethoscope import synthetic as stethoscope
from biohush_host.apps.swallow import synthetic as swallow
from biohush_host.job import Job, Samples

_SEED = 1


def default_input(job: Job) -> Samples:
    """A signal that can be repeated, shaped [samples, channels]."""
    channels = len(job.shape.inputs)
    if job.app == "stethoscope":
        return stethoscope.scene(10, _SEED)[0][:, :channels]
    if job.app == "ecg":
        return ecg.scene(10, job.shape.rate_hz, _SEED)[:, np.newaxis]
    return np.column_stack([swallow.scene(40, _SEED + n)[0] for n in range(channels)])
