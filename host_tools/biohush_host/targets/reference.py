"""The exact integer NumPy model as a target."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from biohush import wire
from biohush_host import apps
from biohush_host.dsp.reference.base import Reference
from biohush_host.job import LOST, NEAR_RAIL, TOP_RAIL, Change, Event, Job, Samples
from biohush_host.targets.base import Result, Target


def round_to_pwm(output: Samples) -> Samples:
    """The nearest of the PWM's 4096 levels, halves rounding up, in Q15."""
    return np.minimum((output + 8) // 16 * 16, TOP_RAIL)


class ReferenceTarget(Target):
    """A target that runs the app's `Model`, in this process."""

    description = "reference (integer NumPy)"

    def model(self, job: Job) -> Reference:
        model: Reference = apps.part(job.app, "reference").Model(dict(job.settings), job.tables)
        return model

    def process(self, job: Job, pieces: Iterator[Samples]) -> Iterator[Result]:
        model = self.model(job)
        changes = deque(job.changes)
        size = job.shape.block
        sample = clipped = 0
        for piece in pieces:
            output, events = np.empty(len(piece), np.int64), []
            start = 0
            while start < len(piece):
                while changes and changes[0].sample <= sample:
                    model = self._apply(job, model, changes.popleft())
                end = len(piece) if model.takes_many_blocks else start + size
                if changes:  # stop at the first block that the next one affects
                    end = min(end, start + math.ceil((changes[0].sample - sample) / size) * size)
                output[start:end] = model.process(piece[start:end].copy())
                events += [Event(sample + at, name, value) for name, at, value in model.emitted]
                model.emitted.clear()
                sample, start = sample + end - start, end
            clipped += int(np.count_nonzero(abs(piece) >= NEAR_RAIL))
            yield Result(round_to_pwm(output), events, {"clipped": clipped})

    def _apply(self, job: Job, model: Reference, change: Change) -> Reference:
        """Make a change, and return the model that carries on."""
        name, text = change.name, change.value
        if name == wire.RESTART:
            fresh = self.model(replace(job, settings=model.settings))
            fresh.succeed(model)
            return fresh
        if text is None:
            model.act(name)
        elif name == LOST:
            model.skip(int(text))
        elif name == wire.RECONFIGURE:
            model.configure(text)
        elif name not in model.settings:
            model.tell_guard(name, text)
        else:
            before = model.settings[name]
            job.spec.update(model.settings, name, text)
            if model.settings[name] != before:
                model.configure(name)
        return model
