"""Something for each app to work on when the user has given no recording."""

from __future__ import annotations

from biohush_host.job import Job, Samples
from biohush_host.synthetic import stethoscope

_SEED = 1


def default_input(job: Job) -> Samples:
    return stethoscope.scene(10, _SEED)[0][:, : len(job.shape.inputs)]
