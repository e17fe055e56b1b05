"""Putting an array through an app, as `biohush run` does a file, and looking at the result."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from biohush_host.dsp.samples import adc
from biohush_host.errors import InputError
from biohush_host.job import Job, Samples
from biohush_host.recordings.advice import in_python
from biohush_host.recordings.choose import Asked
from biohush_host.recordings.feed import Level
from biohush_host.recordings.memory import open_array
from biohush_host.recordings.source import Q15_ONE, Hints, Values, positive, unwrapped
from biohush_host.targets import default_target, open_target
from biohush_host.targets.runs.channels import reconsider
from biohush_host.targets.runs.outcome import Outcome
from biohush_host.targets.runs.task import Task, channels_wanted

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class TimedEvent(NamedTuple):
    """A row of `biohush run --events`. `value` is a number, or a name where the event has those."""

    time_s: float
    name: str
    value: float | str


class _Input(NamedTuple):
    """The first channel as the app was given it, kept for a plot."""

    app: str
    samples: Samples
    level: Level


@dataclass(frozen=True)
class Processed:
    """An app's output, in the input's units and at the app's own rate, and its events.

    `summary` holds the figures that `biohush run` ends with, and its words under "text".
    """

    samples: Values
    rate_hz: int
    events: list[TimedEvent] = field(repr=False)
    summary: dict[str, Any] = field(default_factory=dict)
    _input: _Input | None = field(default=None, repr=False)

    def times_s(self, event: str) -> Values:
        """When each event of this name happened."""
        return np.array([it.time_s for it in self.events if it.name == event], float)

    def rows(self, *names: str) -> NDArray[np.void]:
        """The events of these names, or all, in order of time, for `pandas.DataFrame`.

        The columns are those of `biohush run --events`, even when there is no row.
        """
        rows = [it for it in self.events if it.name in names or not names]
        values = object if any(isinstance(it.value, str) for it in rows) else float
        rows.sort(key=lambda it: it.time_s)
        return np.array(rows, [("time_s", float), ("event", object), ("value", values)])

    def plot(self, start_s: float = 0, stop_s: float | None = None) -> Figure:
        """Draw what `biohush run --plot` does, or a stretch of it, in a new pyplot figure."""
        from matplotlib import pyplot

        from biohush_host.views.before_after import BeforeAfter

        if not self._input:
            raise InputError("this result lacks its input: plot one that process() returned")
        app, before, level = self._input
        end_s = len(before) / self.rate_hz
        start_s, stop_s = max(0, start_s), min(end_s, end_s if stop_s is None else stop_s)
        first, last = round(start_s * self.rate_hz), round(stop_s * self.rate_hz)
        if last <= first:
            raise InputError(f"there is nothing to plot: give a stretch within 0 to {end_s:g} s")
        picture = BeforeAfter(self.rate_hz, last - first, level, first / self.rate_hz)
        picture.before.add(before[first:last])
        picture.after.add(adc(self.samples[first:last] * Q15_ONE / level.full_scale))
        for time_s, name, value in self.events:
            if start_s <= time_s <= stop_s:
                picture.mark(time_s, name, str(value))
        return picture.figure(app, pyplot.figure)


def process(
    app: str,
    samples: Any,
    rate_hz: float | None = None,
    settings: Mapping[str, object] | None = None,
    *,
    channels: Asked = None,
    scale: float | None = None,
    gaps: Literal["fill", "join"] | None = None,
    outliers: Literal["mend", "keep"] = "mend",
    on: str | None = None,
) -> Processed:
    """Run `app` on `samples`: an array or list, a Series, a DataFrame, or what `loadmat` gives.

    The result is what `biohush run` gives for the same columns in a file, and the keywords are
    that command's options. So `channels` takes names, or numbers from 1, and samples that come
    with their times need no `rate_hz`. Notes come as warnings, and bad input raises `InputError`.
    """
    texts = {name: _text(value) for name, value in (settings or {}).items()}
    hints, notes = Hints(rate_hz, gaps, outliers=outliers), []
    try:
        wanted = channels_wanted(app, texts)
        recording = open_array(samples, hints, channels, wanted)
        instead, said = reconsider(app, texts, recording, chosen=channels is not None)
        notes += [*recording.notes, said]
        if instead:
            recording = open_array(samples, hints, instead, wanted)
        task = Task.create(app, texts, recording, positive("scale", scale))
        result = _run(task, on or default_target(), notes)
    except InputError as error:
        raise type(error)(in_python(str(error))) from None
    for note in filter(None, notes):
        warnings.warn(in_python(note), stacklevel=2)
    return result


def _text(setting: object) -> str:
    """As it would be typed. A number may come as 50.0, or inside an array."""
    value = unwrapped(setting)
    if isinstance(value, bool):
        return "on" if value else "off"
    return f"{value:g}" if isinstance(value, float) else str(value)


def _run(task: Task, target: str, notes: list[str]) -> Processed:
    outcome, before = Outcome(task, target), np.concatenate(list(task.chunks()))
    results = list(task.run(open_target(target), [before]))
    events = [_timed(task.job, *row) for result in results for row in outcome.add(result)]
    notes += outcome.notes()
    output = np.concatenate([result.output for result in results]) / task.feed.scale
    kept = _Input(task.job.app, before[:, 0], task.feed.level())
    return Processed(output, task.job.shape.rate_hz, events, outcome.summary(), kept)


def _timed(job: Job, time_s: float, name: str, text: str) -> TimedEvent:
    is_name = job.spec.events[job.spec.event(name)].labels
    return TimedEvent(time_s, name, text if is_name else float(text))
