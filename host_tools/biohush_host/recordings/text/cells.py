"""What one cell of a table means."""

from __future__ import annotations

import math
import re

_QUOTES = " \t\"'"
# The usual AD8232 sketch prints "!" in place of each sample while a lead is off.
_MISSING = {"", "-", "--", "?", "!", "na", "n/a", "#n/a", "nan", "-nan", "null", "none"}
_OVERFLOW = {"inf", "-inf", "+inf", "infinity", "-infinity", "ovf"}  # Arduino prints "ovf"
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]{3,10}[!?]")


def _number(decimal: str, grouping: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{grouping} '’]\d{{3}})+)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?")


_NUMBERS = {".": _number(".", ","), ",": _number(",", ".")}
_TO_PLAIN = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}
# A unit of voltage or time after a number, as in `1.6V` or `4 ms`.
UNIT_IN_CELL = re.compile(r"(?<=\d) ?([munµμ]?[Vs])(?![\w/])")
CLOCK = re.compile(
    r"\[?(?:\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[ T_])?"
    r"(?:(?P<hours>\d{1,3}):)?(?P<minutes>\d\d?):(?P<seconds>\d\d(?:[.,]\d+)?)"
    r"(?:Z|[-+]\d\d:?\d\d)?\]?"
)
_VALUE = re.compile("|".join(pattern.pattern for pattern in (*_NUMBERS.values(), CLOCK)))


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
    return bool(_VALUE.fullmatch(bare(cell)))


def plain_number(text: str) -> float:
    """A number in a header, with either decimal mark and no grouping; 0 if it is none."""
    return parse(text.replace(",", "."), ".") or 0.0


def split_unit(cell: str) -> tuple[str, str]:
    """`1.6 V` as its number and its unit. Any other cell has no unit."""
    text = bare(cell)
    found = UNIT_IN_CELL.search(text)
    if found and found.end() == len(text) and is_value(text[: found.start()]):
        return text[: found.start()], found[1]
    return cell, ""


def is_text(cell: str) -> bool:
    return not is_value(cell) and parse(cell, ".") is None
