"""What a run came to: the counts, summary and notes that `run` and `process` both give."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from biohush_host import apps
from biohush_host.job import BOTTOM_RAIL, TOP_RAIL
from biohush_host.recordings.source import FITTED_PEAK
from biohush_host.targets import CIRCUITPYTHON, Result
from biohush_host.targets.runs.task import Task


class Outcome:
    """Follows the results of a task on the target of this name, in bounded memory."""

    def __init__(self, task: Task, target: str) -> None:
        self._task = task
        self.counts: Counter[str] = Counter()
        self.health: dict[str, float] = {}
        self._clipped = 0
        part = apps.optional_part(task.job.app, "summary")
        has_events = target not in CIRCUITPYTHON or getattr(part, "ON_CIRCUITPYTHON", True)
        self._summary = part.Summary() if part and has_events else None

    def add(self, result: Result) -> list[tuple[float, str, str]]:
        """Take in a result, and return its events as time, name and the text of the value."""
        job, rows = self._task.job, []
        self.health = result.health
        self._clipped += int(np.isin(result.output, (BOTTOM_RAIL, TOP_RAIL)).sum())
        if self._summary and hasattr(self._summary, "add_output"):
            self._summary.add_output(result.output, job.shape.rate_hz)
        for event in result.events:
            self.counts[event.name] += 1
            if self._summary:
                self._summary.add(event.name, event.value)
            time_s = max(0, event.sample) / job.shape.rate_hz
            rows.append((time_s, event.name, job.event_text(event)))
        return rows

    def summary(self) -> dict[str, Any]:
        """The app's figures, with its words for people under "text"; empty if it has none."""
        return dict(self._summary.result()) if self._summary else {}

    def notes(self) -> list[str]:
        """What was clipped on the way, and the remedy."""
        job, feed = self._task.job, self._task.feed
        # A board's recording and a trained model each fix the level.
        scalable = not (self._task.capture or "scale" in job.tables)
        if feed.clipped and feed.scale_given and scalable:
            return [f"{feed.clipped} sample(s) of the input are clipped: give a lower --scale"]
        if not self._clipped or "gain" not in job.settings:
            return []
        gain = float(job.spec.format(job.settings)["gain"])
        scale = float(f"{FITTED_PEAK * feed.scale / max(gain, 1):.2g}")
        remedy = "a lower gain" + f", or --scale {scale:.10g}" * scalable
        return [f"{self._clipped} sample(s) of the output are clipped: give {remedy}"]
