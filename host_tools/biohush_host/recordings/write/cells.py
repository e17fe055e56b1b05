"""CSV cells that a spreadsheet shows as they were written, and never runs as formulas."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_GUARD = "'"
_NEEDS_GUARD = re.compile(r"'*(\s*[-+=@]|[\t\r])")


def csv_row(cells: Iterable[str]) -> bytes:
    line = io.StringIO()
    csv.writer(line).writerow(_guarded(cell) for cell in cells)
    return line.getvalue().removesuffix("\r\n").encode(errors="replace") + b"\n"


def unguarded(cell: str) -> str:
    """The text that `csv_row` was given."""
    return cell[1:] if cell.startswith(_GUARD) and _NEEDS_GUARD.match(cell) else cell


def seconds(time_s: float) -> str:
    """A time to the microsecond, which tells apart the samples of any app."""
    return f"{time_s:.6f}"


def _guarded(cell: str) -> str:
    return _GUARD + cell if _NEEDS_GUARD.match(cell) and not _NUMBER.fullmatch(cell) else cell
