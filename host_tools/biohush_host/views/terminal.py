"""The monitor in a terminal: a panel that redraws itself, or plain lines when piped."""

from __future__ import annotations

import time
from typing import Self

from rich.columns import Columns
from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from biohush_host.monitor.watch import Watch
from biohush_host.views import readout

_PANEL_S = 0.2
_LINE_S = 1.0
_METER_RANGE_DB = 72
_METER_CHARS = 30
_HOT_DBFS = -1.0


class Terminal:
    """The monitor's text display."""

    def __init__(self, stderr: bool) -> None:
        self._console = Console(stderr=stderr, highlight=False)
        self._live = Live(console=self._console, auto_refresh=False)
        self._drawn_at = time.monotonic()

    def __enter__(self) -> Self:
        if self._console.is_interactive:
            self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()

    def say(self, line: str) -> None:
        """Print above the panel. The board's text is never taken for markup."""
        self._console.print(Text(line), soft_wrap=True)

    def show(self, watch: Watch) -> None:
        interactive = self._console.is_interactive
        due = time.monotonic() - self._drawn_at >= (_PANEL_S if interactive else _LINE_S)
        if due or watch.finished:
            self._drawn_at = time.monotonic()
            if interactive:
                self._live.update(panel(watch), refresh=True)
            else:
                self.say(_line(watch))


def panel(watch: Watch) -> RenderableType:
    table = Table.grid(padding=(0, 2))
    for name, (rms, peak) in _levels(watch).items():
        said = (watch.status.level_text(name, level) for level in (rms, peak))
        table.add_row(Text(name, "dim"), _meter(rms, peak, "{:>10}, peak {}".format(*said)))
    for name, text in readout.readings(watch).items():
        table.add_row(Text(name, "dim"), Text(text))
    keys = [
        Text.assemble((f" {key} ", "reverse"), f" {label} ")
        for key, label in readout.controls(watch).items()
    ]
    style = "bold" if watch.board.connected else "bold red"
    hint = Text("With Shift, a key steps its setting back.", "dim")
    return Group(Text(readout.headline(watch), style), table, Columns(keys), hint)


def _levels(watch: Watch) -> dict[str, tuple[float, float]]:
    return watch.status.levels_dbfs() if watch.board.connected else {}


def _meter(rms: float, peak: float, words: str) -> Table:
    colour = "red" if peak > _HOT_DBFS else "green"
    bar = ProgressBar(_METER_RANGE_DB, _METER_RANGE_DB + rms, _METER_CHARS, complete_style=colour)
    meter = Table.grid(padding=(0, 1))
    meter.add_row(bar, words)
    return meter


def _line(watch: Watch) -> str:
    spell = watch.status.level_text
    parts = [
        readout.headline(watch),
        *(f"{name} {spell(name, rms)}" for name, (rms, _) in _levels(watch).items()),
        *(f"{name} {text}" for name, text in readout.readings(watch).items()),
    ]
    return " | ".join(parts)
