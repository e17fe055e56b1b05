"""A text file whose layout has been worked out."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

from biohush_host.recordings.columns.column import Column
from biohush_host.recordings.source import Source
from biohush_host.recordings.text import lines
from biohush_host.recordings.text.dialect import SPACE, Dialect, find_dialect
from biohush_host.recordings.text.header import read_header_rows, read_statements
from biohush_host.recordings.text.labelled import Labels
from biohush_host.recordings.text.layout import find_layout, find_long_row
from biohush_host.recordings.text.vendors import find_vendor

_HEAD_VALUES = 5000


class Table:
    """A text file's table.

    Presents a text file as rows of cells, each on the line that it has in the file.

    A vendor's additions are taken out, and a log of named values becomes columns. A recording
    saved as one long row becomes one column.
    """

    def __init__(self, source: Source) -> None:
        self._path = source.path
        self.encoding = lines.find_encoding(source.path, source.hints.encoding)
        original = lines.head_lines(source.path, self.encoding)
        self._vendor, self._header_lines = find_vendor(original)
        self._labels = None if self._vendor else Labels.find(original)
        if self._labels and (rarer := self._labels.rarer):
            source.notes.append(f"passed over the rarer values in the log: {', '.join(rarer[:8])}")
        self._long_row: int | None = None
        head = list(chain.from_iterable(self._rewrite(iter([original]))))
        head[: self._header_lines] = [""] * self._header_lines
        own_dialect = self._vendor and self._vendor.dialect
        dialect = own_dialect(head) if own_dialect else find_dialect(source, head)
        if not (self._header_lines or self._labels):
            dialect, head = self._unroll(dialect, head)
        lines.check_lengths(source.path, head)
        layout = find_layout(source, dialect, head)
        self.layout = replace(layout, preamble=original[: layout.start])

    def describe_columns(self) -> list[Column]:
        layout = self.layout
        columns = [Column() for _ in range(layout.shape.most)]
        if self._labels:
            self._labels.describe(columns)
        elif not self._header_lines:
            read_header_rows(columns, layout.header)
        for column, unit in zip(columns, layout.dialect.units, strict=False):
            column.unit = unit or column.unit
        if not self._header_lines:
            read_statements(columns, layout.preamble[: self._long_row])
        if self._vendor:
            self._vendor.describe(columns, layout)
        return columns

    def batches(self) -> Iterator[list[str]]:
        return self._rewrite(self._original_batches())

    def lines(self) -> Iterator[str]:
        return chain.from_iterable(self.batches())

    def quote(self, number: int) -> str | None:
        """Line `number`, from 1, as the file has it; None where it may be a personal header's."""
        original = chain.from_iterable(self._original_batches())
        return None if self._header_lines else next(islice(original, number - 1, None))

    def place(self, number: int) -> str:
        """Where a person would look for line `number`."""
        if self._long_row is None:
            return f"line {number}"
        return f"value {number - self._long_row} of line {self._long_row + 1}"

    def _unroll(self, dialect: Dialect, head: list[str]) -> tuple[Dialect, list[str]]:
        self._long_row = find_long_row(dialect, head)
        if self._long_row is None:
            return dialect, head
        quoted = f'"{dialect.separator}"'
        self._separator = quoted if quoted in head[self._long_row] else dialect.separator
        column = replace(dialect, separator=SPACE, bracketed=False)
        return column, list(islice(self.lines(), _HEAD_VALUES))

    def _original_batches(self) -> Iterator[list[str]]:
        blocks = lines.text_blocks(self._path, self.encoding)
        if self._long_row is not None:
            blocks = lines.unrolled(self._path, blocks, self._long_row, self._separator)
        return lines.line_batches(self._path, blocks)

    def _rewrite(self, batches: Iterator[list[str]]) -> Iterator[list[str]]:
        if self._labels:
            return self._labels.rewrite(batches)
        if self._vendor and self._vendor.ignored:
            ignored = re.compile(self._vendor.ignored)
            return ([ignored.sub("", line) for line in batch] for batch in batches)
        return batches
