"""The events file: `time_s,event,value`."""

from __future__ import annotations

from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self

from biohush_host.files.replace import replacing, writing
from biohush_host.recordings.write.cells import csv_row, seconds

EVENTS_HEADER = ("time_s", "event", "value")


def event_row(time_s: float, event: str, value: object) -> bytes:
    return csv_row((seconds(time_s), event, str(value)))


class EventWriter:
    """A context manager. The file appears, even with no events, when the block succeeds."""

    def __init__(self, path: str | Path) -> None:
        self._path = Path(path)
        self._stack = ExitStack()

    def __enter__(self) -> Self:
        self._file = self._stack.enter_context(replacing(self._path))
        self._file.write(csv_row(EVENTS_HEADER))
        return self

    def __exit__(self, *error: Any) -> None:
        self._stack.__exit__(*error)

    def write(self, time_s: float, event: str, value: object = "") -> None:
        with writing(self._path):
            self._file.write(event_row(time_s, event, value))
