"""Lines that are two rows, because a serial logger lost the line end between them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import chain, pairwise

import numpy as np

from biohush_host.recordings.source import Values
from biohush_host.recordings.text.labelled import GLUE
from biohush_host.recordings.text.rows import parse_row
from biohush_host.recordings.text.table import Table

_LONGEST_LINE = 400
_PADDED = re.compile(r"0\d")
_DIGIT = re.compile(r"\d")


class GluedLines:
    """A look-up of the lines that hold two rows.

    Reads the file once more, and only forwards: ask for lines in order.
    """

    def __init__(self, table: Table, columns: Sequence[int], clocked: bool) -> None:
        self._layout = table.layout
        self._columns = columns
        self._clocked = clocked
        self._lines = enumerate(pairwise(chain([""], table.lines())), 1)

    def split(self, number: int) -> Iterator[Values]:
        """Each way of cutting line `number` into two whole rows, as their values."""
        above, line = next((pair for at, pair in self._lines if at == number), ("", ""))
        layout = self._layout
        for texts in _halves(line, above):
            halves = [layout.dialect.split(half) for half in texts]
            if all(map(layout.shape.fits, halves)):
                rows = [parse_row(layout, half, self._columns, self._clocked) for half in halves]
                yield np.array(rows, dtype=float)


def _halves(line: str, above: str) -> Iterator[Sequence[str]]:
    """A glued line has more digits than the line above, and its first half ends in one."""
    if line.count(GLUE) == 1:
        yield line.split(GLUE)
    elif len(line) <= _LONGEST_LINE and len(_DIGIT.findall(line)) > len(_DIGIT.findall(above)):
        for cut in range(1, len(line)):
            if line[cut - 1].isdigit() and (_PADDED.match(above) or not _PADDED.match(line, cut)):
                yield line[:cut], line[cut:]
