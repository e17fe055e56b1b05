"""What is known about the stream at this moment."""

from __future__ import annotations

import time
from collections import Counter, deque
from typing import Any

import numpy as np

from biohush_host.job import LOST
from biohush_host.link import Health
from biohush_host.link.readings import Readings
from biohush_host.link.timeline import Block, Item, Missing
from biohush_host.monitor.history import History, Trace
from biohush_host.recordings.capture import DROPPED, RESET, Capture, Mark
from biohush_host.recordings.source import Q15_ONE

QUIETEST_DBFS = -96.0
_LEVEL_S = 0.5
_RATE_S = 5.0


class Status:
    """A running summary of the stream.

    `counts` and `latest` are by event name; `missing` is samples by cause. `output_only` is
    whether the link is leaving the inputs out now.
    """

    def __init__(self, capture: Capture) -> None:
        self.app = capture.app
        self.names = capture.names
        self.rate_hz = capture.rate_hz
        self._mv_inputs = capture.inputs if capture.counts_per_mv else []
        self._counts_per_mv = capture.counts_per_mv
        self.history = History(round(_LEVEL_S * self.rate_hz), len(self.names))
        self.counts: Counter[str] = Counter()
        self._readings = Readings()
        self.missing = Counter({LOST: 0, DROPPED: 0})
        self.output_only = False
        self._output_only_samples = 0
        self.health: dict[str, int] = {}
        self._arrivals: deque[tuple[float, int]] = deque()

    @property
    def time_s(self) -> float:
        return self.history.samples / self.rate_hz

    @property
    def latest(self) -> dict[str, str]:
        return self._readings.at(self.time_s)

    @property
    def received(self) -> int:
        return self.history.samples - self.missing.total()

    def handle(self, items: list[Item]) -> None:
        for item in items:
            if isinstance(item, Block):
                self.history.add(item.data)
                self.output_only = not item.has_inputs
                self._output_only_samples += self.output_only * len(item.data)
            elif isinstance(item, Missing):
                self.history.skip(item.length)
                self.missing[item.cause] += item.length
            elif isinstance(item, Mark):
                self._note(item)
            elif isinstance(item, Health):
                self.health = item.counters
        now = time.monotonic()
        self._arrivals.append((now, self.received))
        while now - self._arrivals[0][0] > _RATE_S:
            self._arrivals.popleft()

    def arriving_hz(self) -> float | None:
        """Samples received a second by the computer's clock, once there is enough to tell."""
        if not self._arrivals:
            return None
        (start_s, before), (end_s, after) = self._arrivals[0], self._arrivals[-1]
        return (after - before) / (end_s - start_s) if end_s - start_s >= 1 else None

    def levels_dbfs(self) -> dict[str, tuple[float, float]]:
        """Each arriving channel's recent RMS about its mean, and its peak, offset and all."""
        recent = self.history.latest(round(_LEVEL_S * self.rate_hz))
        channels = list(zip(self.names, recent.T, strict=True))
        arriving = channels[-1:] if self.output_only else channels
        return {name: _levels_dbfs(trace[~np.isnan(trace)]) for name, trace in arriving}

    def level_text(self, name: str, dbfs: float) -> str:
        """An input's level is in mV at the electrodes, where the front end's gain is known."""
        if name in self._mv_inputs:
            return f"{10 ** (dbfs / 20) * Q15_ONE / self._counts_per_mv:.3f} mV"
        return f"{dbfs:.1f} dBFS"

    def summary(self) -> dict[str, Any]:
        return {
            "app": self.app,
            "rate_hz": self.rate_hz,
            "channels": self.names,
            "seconds": self.time_s,
            "samples": self.history.samples,
            "lost_samples": self.missing[LOST],
            "dropped_samples": self.missing[DROPPED],
            "output_only_samples": self._output_only_samples,
            "resets": self.counts[RESET],
            "events": {
                name: count for name, count in self.counts.items() if Mark(0, name).is_event
            },
            "health": self.health,
        }

    def _note(self, mark: Mark) -> None:
        self.counts[mark.name] += 1
        self._readings.note(mark)


def _levels_dbfs(trace: Trace) -> tuple[float, float]:
    levels = [trace.std(), np.abs(trace).max()] if len(trace) else [0, 0]
    rms, peak = 20 * np.log10(np.maximum(levels, 10 ** (QUIETEST_DBFS / 20)))
    return float(rms), float(peak)
