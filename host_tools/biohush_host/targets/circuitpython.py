"""CircuitPython's firmware as a target, on ulab or on the emulator."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from biohush_host.dsp.reference.base import Reference
from biohush_host.job import Job, Samples
from biohush_host.targets.base import Result, Target
from biohush_host.targets.reference import ReferenceTarget
from biohush_host.targets.ulab import UlabTarget
from biohush_host.toolchain.circuitpython.jobs import adapt, variant


class _BlockModel(ReferenceTarget):
    """The reference, with CircuitPython's own model for an app that has one."""

    def model(self, job: Job) -> Reference:
        return _block_model(job) or super().model(job)


def _block_model(job: Job) -> Reference | None:
    return variant(job.app).model(dict(job.settings), job.tables, job.shape)


class CircuitPythonTarget(Target):
    """A target that runs jobs on `inner`, as a CircuitPython board has them.

    Where that is at a lower rate, the input is averaged as the ADC would average it, and the
    output held as the PWM would hold it.
    """

    def __init__(self, inner: Target) -> None:
        self._inner = inner
        self.description = inner.description

    def process(self, job: Job, pieces: Iterator[Samples]) -> Iterator[Result]:
        adapted = adapt(job)
        factor = job.shape.rate_hz // adapted.shape.rate_hz
        if factor > 1:
            means = (piece.reshape(-1, factor, piece.shape[1]).sum(1) // factor for piece in pieces)
            pieces = map(job.digitise, means)
        for result in self._inner.run(adapted, pieces):
            yield Result(np.repeat(result.output, factor), result.events, result.health)


def open_circuitpython(name: str) -> Target:
    """`name` is ulab, or circuitpython for the emulator."""
    if name == "ulab":
        return CircuitPythonTarget(UlabTarget())
    from biohush_host.targets.emulated_circuitpython import EmulatedCircuitPython

    return CircuitPythonTarget(EmulatedCircuitPython())


def reference_for(job: Job) -> Target:
    """The integer reference, or its block form where the block or rate changes the result."""
    return CircuitPythonTarget(_BlockModel()) if _block_model(adapt(job)) else ReferenceTarget()
