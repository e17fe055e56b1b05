"""Putting an array through an app, as `biohush run` does a file."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from biohush_host.job import Event, Job
from biohush_host.recordings import Recording
from biohush_host.recordings.arrays import open_array
from biohush_host.recordings.source import Hints, Values
from biohush_host.targets import default_target, open_target
from biohush_host.targets.runs.task import Task, channels_wanted, lone_channel


class TimedEvent(NamedTuple):
    """A row of `biohush run --events`. `value` is a number, or a name where the event has those."""

    time_s: float
    name: str
    value: float | str


@dataclass(frozen=True)
class Processed:
    """An app's output, in the input's units and at the app's own rate, and its events."""

    samples: Values
    rate_hz: int
    events: list[TimedEvent]

    def times_s(self, event: str) -> Values:
        """When each event of this name happened."""
        return np.array([it.time_s for it in self.events if it.name == event], float)


def process(
    app: str,
    samples: ArrayLike,
    rate_hz: float,
    settings: Mapping[str, object] | None = None,
    *,
    scale: float | None = None,
    gaps: Literal["fill", "join"] | None = None,
    outliers: Literal["mend", "keep"] = "mend",
    on: str | None = None,
) -> Processed:
    """Run `app` on `samples`, which are shaped [samples] or [samples, channels].

    The result is what `biohush run` gives for the same array in a `.npy` file, and the keywords
    are that command's options. Its notes come as warnings, and bad input raises `InputError`.
    """
    texts = {name: str(value) for name, value in (settings or {}).items()}
    hints, wanted = Hints(rate_hz, gaps, outliers=outliers), channels_wanted(app, texts)

    def opened(channels: Sequence[str] | None = None) -> Recording:
        return open_array(samples, hints, channels, wanted)

    recording = opened()
    if lone := lone_channel(app, texts, recording):
        recording = opened([str(lone.channel)])
        recording.notes.append(lone.note)
    for note in recording.notes:
        warnings.warn(note, stacklevel=2)
    task = Task.create(app, texts, recording, scale)
    results = list(task.run(open_target(on or default_target())))
    output = np.concatenate([result.output for result in results]) / task.feed.scale
    events = [_timed(task.job, event) for result in results for event in result.events]
    return Processed(output, task.job.shape.rate_hz, events)


def _timed(job: Job, event: Event) -> TimedEvent:
    text, is_name = job.event_text(event), job.spec.events[job.spec.event(event.name)].labels
    time_s = max(0, event.sample) / job.shape.rate_hz
    return TimedEvent(time_s, event.name, text if is_name else float(text))
