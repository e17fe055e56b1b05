"""The line that ends `biohush run`. An app has one if a module of its name here has a `Summary`."""

from __future__ import annotations

import importlib
import importlib.util
from typing import Any, Protocol

from biohush_host.job import Event


class Summary(Protocol):
    """Follows a run's events, in bounded memory."""

    def add(self, event: Event) -> None: ...

    def result(self) -> dict[str, Any]:
        """The figures for `--json`, with the line for people under "text"."""


def summary_for(app: str) -> Summary | None:
    name = f"biohush_host.apps.{app}.summary"
    return importlib.import_module(name).Summary() if importlib.util.find_spec(name) else None
