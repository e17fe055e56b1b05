"""How a job differs on CircuitPython."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from biohush.spec import Shape
from biohush_host.apps.stethoscope.design import circuitpython as bands
from biohush_host.errors import InputError
from biohush_host.job import LOST, Change, Job

APPS = ("stethoscope", "swallow", "ecg")

_STETHOSCOPE_BLOCK = 128  # a call to ulab costs as much as 25 of its samples
_SWALLOW_BLOCK = 64  # see biohush.ulab.long_swallow


def adapt(job: Job) -> Job:
    """The job with the rate, block and tables that it has on the board. Adapting twice is safe."""
    if job.app not in APPS:
        raise InputError(f"{job.app} does not run on CircuitPython: flash it with --board pico")
    if job.app == "swallow":
        return replace(job, shape=Shape(job.shape.rate_hz, _SWALLOW_BLOCK, job.shape.inputs))
    if job.app != "stethoscope" or "cancels" in job.tables:
        return job
    cancels = len(job.shape.inputs) == 2
    changed = {change.name for change in job.changes}
    # Cancelling and FIR filters each take more time than there is at the full rate.
    slow = cancels or job.settings["filter"] != "iir" or "filter" in changed
    rate_hz = bands.SLOW_HZ if slow else job.shape.rate_hz
    block = _STETHOSCOPE_BLOCK if cancels else _STETHOSCOPE_BLOCK * rate_hz // job.shape.rate_hz
    filters = bands.at_half_rate() if slow else bands.at_full_rate(job.tables)
    return replace(
        job,
        tables={"cancels": cancels, "gains": job.tables["gains"], **filters},
        shape=Shape(rate_hz, block, job.shape.inputs),
        changes=tuple(_slowed(change, job.shape.rate_hz // rate_hz) for change in job.changes),
    )


def config(job: Job) -> dict[str, Any]:
    """What the firmware's engine is made from."""
    job = adapt(job)
    return job.config() | {"timing": [job.shape.rate_hz, job.shape.block]}


def _slowed(change: Change, factor: int) -> Change:
    value = str(int(change.value or 0) // factor) if change.name == LOST else change.value
    return Change(change.sample // factor, change.name, value)
