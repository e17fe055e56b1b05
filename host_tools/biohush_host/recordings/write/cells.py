"""CSV cells that a spreadsheet shows as they were written, and never runs as formulas."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_ESCAPE = "'"
_NEEDS_ESCAPE = re.compile(r"'*(\s*[-+=@]|[\t\r])")


def csv_row(cells: Iterable[str]) -> bytes:
    line = io.StringIO()
    csv.writer(line).writerow(_escaped(cell) for cell in cells)
    return line.getvalue().removesuffix("\r\n").encode(errors="replace") + b"\n"


def unescaped(cell: str) -> str:
    """The text that `csv_row` was given."""
    return cell[1:] if cell.startswith(_ESCAPE) and _NEEDS_ESCAPE.match(cell) else cell


def seconds(time_s: float) -> str:
    """A time to the microsecond, which tells apart the samples of any app."""
    return f"{time_s:.6f}"


def _escaped(cell: str) -> str:
    return _ESCAPE + cell if _NEEDS_ESCAPE.match(cell) and not _NUMBER.fullmatch(cell) else cell
