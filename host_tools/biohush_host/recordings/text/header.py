"""What the lines above a table say about it: names, units and rates."""

from __future__ import annotations

import re

from biohush_host.recordings.columns.column import SECONDS_PER_UNIT, VOLTS, Column, time_unit_s
from biohush_host.recordings.text.cells import bare, is_text, plain_number

_UNIT = re.compile(
    rf"[(\[]?({VOLTS}|{'|'.join(SECONDS_PER_UNIT)}|min|minutes|hours|counts?|adu|°/s|deg/s|%|a\.u\."
    r"|g|Pa|dB(?:FS)?|mmHg|no_units|[hms]+:[hms:.]+)[)\]]?",
    re.IGNORECASE,
)
_NUMBER = r"(?P<number>\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)"
_RATE = re.compile(
    r"(?:sampl\w*[ _]?(?:rate|freq\w*)|sampled at|abtastrate|(?:^\W*|[,;] ?)(?:fs|s?rate))"
    rf"(?:_hz)?\W{{0,3}}(?P<before>k?hz)?[^\w\n]{{0,8}}{_NUMBER} ?(?P<after>k)?",
    re.IGNORECASE | re.MULTILINE,
)
_QUANTITY = re.compile(rf"{_NUMBER} ?(?P<unit>Hz|s)")
_THOUSANDS = re.compile(r"[1-9]\d?[.,]000|[1-9]\d?,\d00")
_STATED_UNIT = re.compile(
    r"\W{0,8}units?(?:\s*[:=]+|[,;\t])\s*([^\s,;]{1,16})[\s,;]*", re.IGNORECASE
)
_IN_DECIBELS = re.compile(
    r"\b(?:dB scale|(?:values|samples|amplitudes?)(?: are)? in (?:dB|decibels))", re.I
)
_STATED_LABELS = re.compile(r"\W{0,8}labels\s*:=(.+)", re.IGNORECASE)
_STATED_TIME_UNIT = re.compile(
    r"\btime(?: ?stamps?)?(?:[ _]units?\W{1,4}|(?: is| are)? in |\s?[:=]\s?)(\w+)", re.IGNORECASE
)
_EXAMINED_CHARS = 1000
_MOSTLY_DETAILS = 0.7  # a row of units may have some that are not known here


def name_columns(columns: list[Column], headings: list[str]) -> None:
    for column, heading in zip(columns, headings, strict=False):
        column.head(heading[:_EXAMINED_CHARS])


def read_header_rows(columns: list[Column], header: list[list[str]]) -> None:
    """The names are in the lowest row that is not a row of units or of rates."""
    details = []
    for place, row in reversed(list(enumerate(header))):
        details_given = [*map(_is_detail, filter(is_text, row))]
        if place and sum(details_given) >= _MOSTLY_DETAILS * len(details_given):
            details.append(row)
        else:
            name_columns(columns, row)
            break
    for row in details:
        for column, cell in zip(columns, row, strict=False):
            if unit := _UNIT.fullmatch(cell):
                column.unit = unit[1]
            elif (quantity := _QUANTITY.fullmatch(cell)) and quantity["unit"] == "Hz":
                column.rate_hz = plain_number(quantity["number"])


def _is_detail(cell: str) -> bool:
    return bool(_UNIT.fullmatch(cell) or _QUANTITY.fullmatch(cell))


def read_statements(columns: list[Column], preamble: list[str]) -> None:
    """Lines such as `# Sampling rate: 1000 Hz`, which speak for every column."""
    lines = [line[:_EXAMINED_CHARS] for line in preamble]
    if labels := next(filter(None, map(_STATED_LABELS.match, lines)), None):
        name_columns(columns, [bare(label) for label in labels[1].split()])
    rate = next(filter(None, map(_RATE.search, lines)), None)
    unit = next((said[1] for said in map(_STATED_UNIT.fullmatch, lines) if said), "")
    unit = "dB" if any(map(_IN_DECIBELS.search, lines)) else unit
    time_units = (time_unit_s(said) for line in lines for said in _STATED_TIME_UNIT.findall(line))
    time_s = next(filter(None, time_units), None)
    for column in columns:
        column.stated_time_unit_s = time_s
        if rate and not column.rate_hz:
            column.rate_hz = _stated_rate(rate)
        column.unit = column.unit or unit


def _stated_rate(match: re.Match[str]) -> float:
    number = match["number"]
    if match["after"] or (match["before"] or "").lower() == "khz":
        return 1000 * plain_number(number)
    return plain_number(re.sub("[.,]", "", number) if _THOUSANDS.fullmatch(number) else number)
