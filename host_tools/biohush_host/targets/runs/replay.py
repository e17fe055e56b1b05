"""Comparing what a board did, as `monitor` recorded it, with what the reference makes of it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from biohush import __version__
from biohush_host.job import Event, Job
from biohush_host.recordings import Capture, Feed, Recording
from biohush_host.recordings.capture import Mark
from biohush_host.targets import Result
from biohush_host.targets.runs.comparison import Comparison, compare
from biohush_host.targets.runs.task import Task

# An app may report an event this long after the time that it stamps on it. Events nearer than this
# to the end of a recording, or to a gap in it, are therefore not judged.
_LATEST_EVENT_S = 5


def judges_events(capture: Capture) -> bool:
    """Detectors are corrected between releases, so another release is judged by its samples."""
    return capture.firmware == __version__


def compare_replay(task: Task, replayed: Iterable[Result], played: Recording) -> Comparison:
    """`replayed` is the reference's run of `task`; `played` is the recording's output channel."""
    assert task.capture
    until = task.replays_until()
    recorded = (Result(chunk[:, 0]) for chunk in Feed(played, played.rate_hz).chunks())
    found = compare(_first(until, replayed), _first(until, recorded))
    unbroken = min([until, *(gap.sample for gap in task.capture.lost)])
    end = unbroken - _LATEST_EVENT_S * task.job.shape.rate_hz if judges_events(task.capture) else 0
    expected = (event._replace(sample=max(0, event.sample)) for event in found.expected_events)
    got = (_event(task.job, mark) for mark in played.marks() if mark.is_event)
    found.expected_events = [event for event in expected if event.sample < end]
    found.got_events = [event for event in got if event.sample < end] if end > 0 else []
    return found


def _first(samples: int, results: Iterable[Result]) -> Iterator[Result]:
    for result in results:
        yield Result(result.output[:samples], result.events)
        samples -= len(result.output)
        if samples <= 0:
            return


def _event(job: Job, mark: Mark) -> Event:
    return job.parse_event(round(mark.time_s * job.shape.rate_hz), mark.name, mark.value)
