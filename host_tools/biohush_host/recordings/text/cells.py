"""What one cell of a table means."""

from __future__ import annotations

import math
import re

_QUOTES = " \t\"'"
_MISSING = {"", "-", "--", "?", "na", "n/a", "#n/a", "nan", "-nan", "null", "none"}
_OVERFLOW = {"inf", "-inf", "+inf", "infinity", "-infinity", "ovf"}  # Arduino prints "ovf"
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]{3,10}[!?]")


def _number(decimal: str, grouping: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{grouping} '’]\d{{3}})+)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?")


_NUMBERS = {".": _number(".", ","), ",": _number(",", ".")}
_TO_PLAIN = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}
CLOCK = re.compile(
    r"\[?(?:\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[ T])?"
    r"(?:(?P<hours>\d{1,3}):)?(?P<minutes>\d\d?):(?P<seconds>\d\d(?:[.,]\d+)?)"
    r"(?:Z|[-+]\d\d:?\d\d)?\]?"
)


def bare(cell: str) -> str:
    return cell.strip(_QUOTES)


def parse(cell: str, decimal: str) -> float | None:
    """A number; NaN where the cell says "missing"; None for text."""
    text = bare(cell)
    if _NUMBERS[decimal].fullmatch(text):
        return float(text.translate(_TO_PLAIN[decimal]))
    if text.lower() in _MISSING or text.lower() in _OVERFLOW or _SPREADSHEET_ERROR.fullmatch(text):
        return math.nan
    return None


def parse_reading(cell: str, decimal: str) -> float | None:
    """As `parse`, for a column that may tell the time: a time of day gives seconds."""
    if clock := CLOCK.fullmatch(bare(cell)):
        minutes = 60 * int(clock["hours"] or 0) + int(clock["minutes"])
        return 60 * minutes + float(clock["seconds"].replace(",", "."))
    return parse(cell, decimal)


def is_value(cell: str) -> bool:
    """Whether the cell is a number or a time, under either decimal mark."""
    text = bare(cell)
    return any(pattern.fullmatch(text) for pattern in (*_NUMBERS.values(), CLOCK))


def has_unit(cell: str) -> bool:
    """Whether the cell is a number with a voltage's unit after it, as in `1.6V`."""
    found = re.fullmatch(r"(.+?)\s*[muµμ]?V", bare(cell))
    return bool(found and is_value(found[1]))


def is_text(cell: str) -> bool:
    return parse(cell, ".") is None and not is_value(cell)
