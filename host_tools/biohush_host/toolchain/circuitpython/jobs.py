"""How a job differs on CircuitPython."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from biohush_host import apps
from biohush_host.apps.kinds import CircuitPythonVariant
from biohush_host.errors import InputError
from biohush_host.job import LOST, Change, Job


def variant(app: str) -> CircuitPythonVariant:
    module = apps.optional_part(app, "circuitpython")
    if not module:
        raise InputError(f"{app} does not run on CircuitPython: flash it with --board pico")
    found: CircuitPythonVariant = module.VARIANT
    return found


def adapt(job: Job) -> Job:
    """The job with the rate, block and tables that it has on the board. Adapting twice is safe."""
    changed = {change.name for change in job.changes}
    tables, shape = variant(job.app).adapt(job.settings, job.tables, job.shape, changed)
    if tables is job.tables and shape is job.shape:
        return job
    factor = job.shape.rate_hz // shape.rate_hz
    changes = tuple(_slowed(change, factor) for change in job.changes)
    return replace(job, tables=tables, shape=shape, changes=changes)


def config(job: Job) -> dict[str, Any]:
    """What the firmware's engine is made from."""
    job = adapt(job)
    return job.config() | {"timing": [job.shape.rate_hz, job.shape.block]}


def _slowed(change: Change, factor: int) -> Change:
    value = str(int(change.value or 0) // factor) if change.name == LOST else change.value
    return Change(change.sample // factor, change.name, value)
