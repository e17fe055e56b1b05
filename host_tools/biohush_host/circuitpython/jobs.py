"""How a job differs on CircuitPython."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from scipy import signal

from biohush.spec import Shape
from biohush_host.design import biquad
from biohush_host.errors import InputError
from biohush_host.job import LOST, Change, Job

APPS = ("stethoscope", "swallow", "ecg")

_STETHOSCOPE_BLOCK = 128  # a call to ulab costs as much as 25 of its samples
_SWALLOW_BLOCK = 64  # see biohush.ulab.long_swallow
_TWO_MICROPHONES_HZ = 4000

# The bands at that rate: a high-pass's order and corner, and a low-pass's edge, in hertz.
_SLOW_BANDS = {"bell": (1, 14, 200), "diaphragm": (2, 86, 520), "extended": (1, 14, None)}
_LOW_PASS = (4, 0.5, 41)  # elliptic: order, then ripple and stop band in decibels


def adapt(job: Job) -> Job:
    """The job with the rate, block and tables that it has on the board. Adapting twice is safe."""
    if job.app not in APPS:
        raise InputError(f"{job.app} does not run on CircuitPython: flash it with --board pico")
    if job.app == "swallow":
        return replace(job, shape=Shape(job.shape.rate_hz, _SWALLOW_BLOCK, job.shape.inputs))
    if job.app != "stethoscope" or "cancels" in job.tables:
        return job
    cancels = len(job.shape.inputs) == 2
    rate_hz = _TWO_MICROPHONES_HZ if cancels else job.shape.rate_hz
    return replace(
        job,
        tables={"cancels": cancels, "bands": _sections(job, rate_hz), "gains": job.tables["gains"]},
        shape=Shape(rate_hz, _STETHOSCOPE_BLOCK, job.shape.inputs),
        changes=tuple(_slowed(change, job.shape.rate_hz // rate_hz) for change in job.changes),
    )


def config(job: Job) -> dict[str, Any]:
    """What the firmware's engine is made from."""
    job = adapt(job)
    return job.config() | {"timing": [job.shape.rate_hz, job.shape.block]}


def _slowed(change: Change, factor: int) -> Change:
    value = str(int(change.value or 0) // factor) if change.name == LOST else change.value
    return Change(change.sample // factor, change.name, value)


def _sections(job: Job, rate_hz: int) -> dict[str, list[list[float]]]:
    """Each band as rows for `sosfilt`."""
    if rate_hz == job.shape.rate_hz:
        return {name: biquad.to_sos(table).tolist() for name, table in job.tables["bands"].items()}
    bands: dict[str, list[list[float]]] = {"off": []}
    for name, (order, corner_hz, edge_hz) in _SLOW_BANDS.items():
        bands[name] = signal.butter(order, corner_hz, "highpass", fs=rate_hz, output="sos").tolist()
        if edge_hz:
            bands[name] += signal.ellip(*_LOW_PASS, edge_hz, fs=rate_hz, output="sos").tolist()
    return bands
