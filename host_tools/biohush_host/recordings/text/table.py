"""A text file whose layout has been worked out."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

from biohush_host.recordings.source import Source
from biohush_host.recordings.text import lines
from biohush_host.recordings.text.dialect import SPACE, find_dialect
from biohush_host.recordings.text.layout import find_layout, find_long_row

_HEAD_VALUES = 5000


class Table:
    """A recording saved as one long row is presented as one column."""

    def __init__(self, source: Source) -> None:
        self._path = source.path
        self.encoding = lines.find_encoding(source.path, source.hints.encoding)
        head = lines.head_lines(source.path, self.encoding)
        dialect = find_dialect(source, head)
        self._long_row = find_long_row(dialect, head)
        if self._long_row is not None:
            quoted = f'"{dialect.separator}"'
            self._separator = quoted if quoted in head[self._long_row] else dialect.separator
            head = list(islice(self._lines(), _HEAD_VALUES))
            dialect = replace(dialect, separator=SPACE, bracketed=False)
        lines.check_lengths(source.path, head)
        self.layout = find_layout(source, dialect, head)

    def batches(self) -> Iterator[list[str]]:
        blocks = lines.text_blocks(self._path, self.encoding)
        if self._long_row is not None:
            blocks = lines.unrolled(self._path, blocks, self._long_row, self._separator)
        return lines.line_batches(self._path, blocks)

    def line(self, number: int) -> str:
        """Line `number`, from 1, read again for an error message."""
        return next(islice(self._lines(), number - 1, None))

    def place(self, number: int) -> str:
        """Where a person would look for line `number`."""
        if self._long_row is None:
            return f"line {number}"
        return f"value {number - self._long_row} of line {self._long_row + 1}"

    def _lines(self) -> Iterator[str]:
        return chain.from_iterable(self.batches())
