"""Running a file between a run-in and a run-out, for an app that asks for them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from types import ModuleType

import numpy as np

from biohush_host import apps
from biohush_host.job import Change, Job, Samples
from biohush_host.targets import Result, Target


def run_with_margins(target: Target, job: Job, chunks: Iterable[Samples]) -> Iterator[Result]:
    """As `target.run`. The margins' own output and events are left out."""
    margins = apps.optional_part(job.app, "margins")
    return _run(margins, target, job, iter(chunks)) if margins else target.run(job, chunks)


def _run(
    margins: ModuleType, target: Target, job: Job, chunks: Iterator[Samples]
) -> Iterator[Result]:
    rate_hz = job.shape.rate_hz
    head, wanted = np.empty(0, np.int64), margins.HEAD_S * rate_hz
    while len(head) < wanted and (chunk := next(chunks, None)) is not None:
        head = np.append(head, chunk)
    run_in = job.digitise(margins.run_in(head[:wanted], rate_hz))
    start, given = len(run_in), 0

    def padded() -> Iterator[Samples]:
        nonlocal given
        yield run_in
        tail = head[:0]
        for chunk in chain([head], chunks):
            given, tail = given + len(chunk), np.append(tail, chunk)[-wanted:]
            yield chunk
        yield job.digitise(margins.run_out(tail, rate_hz))

    done = -start
    for result in target.run(_after_run_in(margins, job, start) if start else job, padded()):
        output = result.output[max(-done, 0) : max(given - done, 0)]
        done += len(result.output)
        events = [event._replace(sample=event.sample - start) for event in result.events]
        events = [
            e for e in events if 0 < e.sample <= given - margins.CUT_S.get(e.name, 0) * rate_hz
        ]
        yield Result(output, events, result.health)


def _after_run_in(margins: ModuleType, job: Job, start: int) -> Job:
    """The job that begins with a run-in of `start` samples."""
    texts = job.spec.format(job.settings)
    changes = [*margins.hand_over(texts, job.shape.rate_hz), *job.changes]
    early = replace(job, settings=job.spec.parse({**texts, **margins.RUN_IN_SETTINGS}))
    return early.with_changes(Change(start + at, name, text) for at, name, text in changes)
