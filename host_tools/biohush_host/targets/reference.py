"""The exact integer NumPy model as a target."""

from __future__ import annotations

import importlib
from collections import deque
from collections.abc import Iterator

import numpy as np

from biohush_host.job import LOST, NEAR_RAIL, TOP_RAIL, Change, Event, Job, Samples
from biohush_host.reference.base import Reference
from biohush_host.targets.base import Result, Target


def round_to_pwm(output: Samples) -> Samples:
    """The nearest of the PWM's 4096 levels, halves rounding up, in Q15."""
    return np.minimum((output + 8) // 16 * 16, TOP_RAIL)


class ReferenceTarget(Target):
    description = "reference (integer NumPy)"

    def model(self, job: Job) -> Reference:
        module = importlib.import_module(f"biohush_host.reference.{job.app}")
        model: Reference = module.Model(dict(job.settings), job.tables)
        return model

    def process(self, job: Job, pieces: Iterator[Samples]) -> Iterator[Result]:
        model = self.model(job)
        changes = deque(job.changes)
        size = job.shape.block
        sample = clipped = 0
        for piece in pieces:
            output, events = np.empty(len(piece), np.int64), []
            for start in range(0, len(piece), size):
                while changes and changes[0].sample <= sample:
                    _apply(job, model, changes.popleft())
                output[start : start + size] = model.process(piece[start : start + size].copy())
                events += [Event(sample + at, name, value) for name, at, value in model.emitted]
                model.emitted.clear()
                sample += size
            clipped += int(np.count_nonzero(abs(piece) >= NEAR_RAIL))
            yield Result(round_to_pwm(output), events, {"clipped": clipped})


def _apply(job: Job, model: Reference, change: Change) -> None:
    if change.value is None:
        model.act(change.name)
    elif change.name == LOST:
        model.skip(int(change.value))
    else:
        job.spec.update(model.settings, change.name, change.value)
        model.configure(change.name)
