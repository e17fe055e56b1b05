"""The body of a table, as numbers."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

import numpy as np

from biohush_host.recordings.columns.spool import LINE, Spool
from biohush_host.recordings.source import Values
from biohush_host.recordings.text.cells import bare, parse, parse_reading
from biohush_host.recordings.text.dialect import is_comment
from biohush_host.recordings.text.layout import Layout, is_blank
from biohush_host.recordings.text.table import Table
from biohush_host.recordings.text.torn import NEIGHBOURS, lost_its_end

_SWAP_MARKS = str.maketrans(",.", ".,")


def spool_rows(text: Table, columns: Sequence[int], clocked: bool, notes: list[str]) -> Spool:
    """Rows of a line number and then `columns`, with NaN for what is missing or unreadable.

    Blank lines and comments are passed over. A footer and a torn last line are left out.
    If the first of `columns` is a clock, the footer is whatever follows its last reading.
    """
    layout = text.layout
    spool = Spool(1 + len(columns))
    recent: deque[list[str]] = deque(maxlen=NEIGHBOURS)
    lines_done = kept = 0
    last, ended = np.empty(0), True
    for lines in text.batches():
        skipped = max(0, layout.start - lines_done)
        table, rows = _parse(layout, lines[skipped:], lines_done + skipped + 1, columns, clocked)
        lines_done += len(lines)
        ended = not (lines and lines[-1])  # the last batch ends with what follows the last line end
        filled = np.flatnonzero(np.isfinite(table[:, 1 : 2 if clocked else None]).any(axis=1))
        if len(filled):
            kept, last = spool.rows + int(filled[-1]) + 1, table[filled[-1]]
            recent.extend(rows[at] for at in filled[-NEIGHBOURS:])
        spool.append(table)
    if kept < spool.rows:
        notes.append(f"left out the last {spool.rows - kept} line(s), which hold no whole row")
    elif kept and _is_torn(layout, recent, last, ended):
        notes.append(f"left out {text.place(int(last[0]))}, which looks cut short")
        kept -= 1
    spool.rows = kept
    if not clocked:  # a clock would show any sample that such a line stood for
        _note_passed_over(text, spool, notes)
    return spool


def _note_passed_over(text: Table, spool: Spool, notes: list[str]) -> None:
    """Count the lines between rows, beyond those of a file that is double spaced throughout."""
    count, first, spacing = 0, 0, 0.0
    for start, stop in spool.even_spans():
        numbers = spool.read(start - 1, stop)[:, LINE]
        steps = np.diff(numbers)
        spacing = spacing or float(np.median(steps) if len(steps) else 1)
        if (extra := steps > spacing).any():
            count += int(np.ceil(steps[extra] - spacing).sum())
            first = first or int(numbers[extra.argmax()]) + 1
    if count:
        notes.append(
            f"passed over {count} line(s) in the table that are empty or comments, the first at "
            f"{text.place(first)}; if they stand for samples, what follows comes earlier"
        )


def _is_torn(layout: Layout, recent: deque[list[str]], last: Values, ended: bool) -> bool:
    column = layout.shape.fewest - 1
    cells = [row[column] for row in recent]
    if not np.isfinite(last).all() or (not bare(cells[-1]) and all(map(bare, cells[:-1]))):
        return True
    return not ended and lost_its_end(cells, layout.dialect.decimal_of(column))


def _parse(
    layout: Layout, lines: list[str], first_number: int, columns: Sequence[int], clocked: bool
) -> tuple[Values, list[list[str]]]:
    numbers: Sequence[int] = range(first_number, first_number + len(lines))
    rows = layout.dialect.split_all(lines)
    table = _parse_plain(layout, rows, columns)
    if table is None:
        places = [at for at, line in enumerate(lines) if not (is_blank(line) or is_comment(line))]
        numbers, rows = [numbers[at] for at in places], [rows[at] for at in places]
        table = _parse_plain(layout, rows, columns)
    if table is None:
        table = np.array([parse_row(layout, row, columns, clocked) for row in rows], dtype=float)
    return np.column_stack([np.array(numbers, float), table.reshape(-1, len(columns))]), rows


def _parse_plain(layout: Layout, rows: list[list[str]], columns: Sequence[int]) -> Values | None:
    """The quick way, for rows that are all alike and hold only ordinary numbers."""
    widths = set(map(len, rows))
    if len(widths) != 1 or not max(layout.shape.fewest, max(columns) + 1) <= len(rows[0]):
        return None
    if len(rows[0]) > layout.shape.most or not all(row[0][:1] not in "#%/" for row in rows):
        return None
    try:
        return np.column_stack(
            [_floats([row[at] for row in rows], layout.dialect.decimal_of(at)) for at in columns]
        )
    except ValueError:
        return None


def _floats(cells: list[str], decimal: str) -> Values:
    if decimal == ",":
        cells = "\n".join(cells).translate(_SWAP_MARKS).split("\n")
    return np.array(cells, dtype=float)


def parse_row(
    layout: Layout, row: list[str], columns: Sequence[int], clocked: bool
) -> list[float | None]:
    values: list[float | None] = [None] * len(columns)
    for place, at in enumerate(columns if layout.shape.fits(row) else ()):
        if at < len(row):
            parser = parse_reading if clocked and not place else parse
            values[place] = parser(row[at], layout.dialect.decimal_of(at))
    return values
