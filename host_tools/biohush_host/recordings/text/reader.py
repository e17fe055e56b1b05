"""A table in a text file, as a source of samples."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice, pairwise
from pathlib import Path

import numpy as np

from biohush_host.files.charsets import LEGACY_ENCODING
from biohush_host.recordings.columns.mending import Splitter
from biohush_host.recordings.columns.roles import Preview
from biohush_host.recordings.columns.source import ColumnSource
from biohush_host.recordings.columns.spool import LINE, Spool
from biohush_host.recordings.columns.tags import Row
from biohush_host.recordings.source import Hints, NotARecording
from biohush_host.recordings.text.cells import CLOCK, bare, parse_reading, split_unit
from biohush_host.recordings.text.glued import GluedLines
from biohush_host.recordings.text.rows import parse_row, spool_rows
from biohush_host.recordings.text.table import Table

_QUOTED_CHARS = 40
_ROWS_AFTER_A_RATE = 20
_ACCOUNTANTS_MINUS = re.compile(r"\([\d.,]{1,20}\)|[\d.,]{1,20}-")


class TextSource(ColumnSource):
    """Any text with a column of numbers in it."""

    def __init__(self, path: Path, hints: Hints) -> None:
        super().__init__(path, hints)
        self._table = Table(self)
        columns = self._table.describe_columns()
        self._refuse_labels([column.name for column in columns])
        self.offer(columns, [self._preview(at) for at in range(len(columns))])
        names = "".join(channel.name for channel in self.channels)
        if self._table.encoding == LEGACY_ENCODING and not (hints.encoding or names.isascii()):
            self.notes.append("read its names as Windows-1252; --encoding gives another code page")

    def spool(self, columns: list[int], clocked: bool) -> Spool:
        spool = spool_rows(self._table, columns, clocked, self.notes)
        if self._starts_with_rate(spool):
            place = self.place(int(spool.read(0, 1)[0, LINE]))
            self.notes.append(f"left out {place}, which is the rate and not a sample")
            spool.forget_first(1)
        return spool

    def rows(self, tag: int, columns: list[int], clocked: bool) -> Iterator[Row]:
        layout = self._table.layout
        for number, line in islice(enumerate(self._table.lines(), 1), layout.start, None):
            cells = layout.dialect.split(line)
            text = bare(cells[tag]) if tag < len(cells) else ""
            yield Row(number, text, parse_row(layout, cells, columns, clocked))

    def place(self, number: int) -> str:
        return self._table.place(number)

    def splitter(self, columns: list[int], clocked: bool) -> Splitter:
        return GluedLines(self._table, columns, clocked).split

    def describe_missing(self, number: int, column: int) -> str:
        layout, quote = self._table.layout, self._table.quote(number)
        line = next(islice(self._table.lines(), number - 1, None))
        cells, name = layout.dialect.split(line), self.columns[column].name or "time"
        cell = bare(cells[column]) if column < len(cells) else ""
        if not layout.shape.fits(cells) or (cell and quote is not None and cell not in quote):
            return "is not a row of the table" + (f" ({quote[:_QUOTED_CHARS]!r})" if quote else "")
        if unit := split_unit(cell)[1]:
            raise self.error(
                f"{self.place(number)} gives {name} in {unit}, unlike the lines above it: "
                "convert the column to one unit"
            )
        if _ACCOUNTANTS_MINUS.fullmatch(cell):
            raise self.error(
                f"{self.place(number)} has {cell!r} for {name}: format the column as plain "
                "numbers, with the minus sign first"
            )
        if cell and quote:
            return f"has {cell[:_QUOTED_CHARS]!r} for {name}, a missing value"
        return super().describe_missing(number, column)

    def _preview(self, at: int) -> Preview:
        layout = self._table.layout
        cells = [bare(row[at]) for row in layout.rows if at < len(row)]
        parsed = [parse_reading(cell, layout.dialect.decimal_of(at)) for cell in cells]
        values = np.array(parsed, dtype=float)
        values = values[np.isfinite(values)]
        if len(values) <= parsed.count(None):
            return Preview(values[:0], wordy=any(cells))
        return Preview(values, of_day=2 * sum(map(bool, map(CLOCK.fullmatch, cells))) > len(values))

    def _refuse_labels(self, names: list[str]) -> None:
        """Rows that each start where the last ended describe a recording; they are not one."""
        rows = self._table.layout.rows
        joins = [len(a) == 3 and a[1] == b[0] != a[0] for a, b in pairwise(rows)]
        if names == ["time_s", "event", "value"] or sum(joins) > 0.8 * len(rows):
            raise NotARecording(
                f"{self.path}: it lists events or labelled intervals, not samples: "
                "give the recording that it describes"
            )

    def _starts_with_rate(self, spool: Spool) -> bool:
        """Whether a bare column opens with the number given as --rate, and then jumps from it."""
        layout = self._table.layout
        if layout.shape.fewest > 1 or spool.rows <= _ROWS_AFTER_A_RATE:
            return False
        values = spool.read(0, _ROWS_AFTER_A_RATE)[:, -1]
        jump, *steps = np.abs(np.diff(values))
        decimals = [layout.dialect.decimal in row[0] for row in layout.rows[:_ROWS_AFTER_A_RATE]]
        unlike = jump > 3 * max(steps) or (all(decimals[1:]) and not decimals[0])
        return bool(values[0] == self.hints.rate_hz and unlike)
