"""How a file cuts its lines into cells, and which decimal mark it uses."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise, zip_longest

from biohush_host.recordings.source import Source
from biohush_host.recordings.text.cells import (
    CLOCK,
    UNIT_IN_CELL,
    bare,
    is_text,
    is_value,
    split_unit,
)

SPACE = " "  # as a separator, any run of white space
COMMENT_MARKS = ("#", "%", "//")

_SEPARATORS = ("\t", ";", "|", ",", SPACE)  # in order of preference
_OTHER_MARK = {",": ".", ".": ","}
_SAMPLE_CHARS = 20_000
# A terminal's own time stamp: Arduino's "12:00:53.329 -> " or Tera Term's "[12:00:53.329] ".
STAMP = re.compile(r"(\[[-\d ]*\d\d:\d\d:\d\d[.\d]*\]|\d\d:\d\d:\d\d[.\d]*(?= ->))(?: ->)? ?")
_BRACKETED = re.compile(r"\(.*\)|\[.*\]")
_WHOLE_AND_FRACTION = re.compile(r"([-+]?\d+),(\d+)([eE][-+]?\d+)?")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_HUNDREDS = re.compile(r"[-+]?\d{3}")


@dataclass(frozen=True)
class Dialect:
    """How to cut a line into cells. `bracketed` is for `(12, 7)`, and `units` for `4 ms,1.2 V`."""

    separator: str = SPACE
    decimal: str = "."
    stamped: bool = False
    bracketed: bool = False
    units: tuple[str, ...] = ()
    other_decimals: frozenset[int] = frozenset()  # columns that a spreadsheet did not convert

    def decimal_of(self, column: int) -> str:
        return _OTHER_MARK[self.decimal] if column in self.other_decimals else self.decimal

    def split(self, line: str) -> list[str]:
        if self.units:
            line = UNIT_IN_CELL.sub(r"\1", line)
        stamp = STAMP.match(line) if self.stamped else None
        cells = (
            [stamp[1], *self._split_body(line[stamp.end() :])] if stamp else self._split_body(line)
        )
        for at, usual in enumerate(self.units[: len(cells)]):
            number, unit = split_unit(cells[at])
            cells[at] = number if unit == usual else cells[at]
        return cells

    def split_all(self, lines: list[str]) -> list[list[str]]:
        if self.stamped or self.bracketed or self.units or '"' in "".join(lines):
            return [self.split(line) for line in lines]
        separator = None if self.separator == SPACE else self.separator
        return [line.split(separator) for line in lines]

    def _split_body(self, line: str) -> list[str]:
        if self.bracketed and _BRACKETED.fullmatch(line.strip()):
            line = line.strip()[1:-1]
        if '"' in line:
            line = line.strip() if self.separator == SPACE else line
            return next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        return line.split(None if self.separator == SPACE else self.separator)


def is_comment(line: str) -> bool:
    return bare(line).startswith(COMMENT_MARKS) and is_text(line.split(",")[0].split("\t")[0])


def find_dialect(source: Source, head: list[str]) -> Dialect:
    lines = [line for line in head if line.strip() and not is_comment(line)]
    sample = _sample([line for line in lines if any(map(str.isdigit, line))])
    if not _most([bool(UNIT_IN_CELL.search(line)) for line in sample]):
        return _find_dialect(source, lines, sample)
    dialect = _find_dialect(
        source, *([UNIT_IN_CELL.sub("", it) for it in part] for part in (lines, sample))
    )
    rows = [dialect.split(UNIT_IN_CELL.sub(r"\1", line)) for line in sample]
    columns = zip_longest(*rows, fillvalue="")
    units = (Counter(split_unit(cell)[1] for cell in cells).most_common(1) for cells in columns)
    return replace(dialect, units=tuple(unit for ((unit, _),) in units))


def _find_dialect(source: Source, lines: list[str], sample: list[str]) -> Dialect:
    stamped = _most([bool(STAMP.match(line)) for line in sample])
    if stamped:
        sample = [STAMP.sub("", line, count=1) for line in sample]
    bracketed = _most([bool(_BRACKETED.fullmatch(line.strip())) for line in sample])
    candidates = [Dialect(separator, bracketed=bracketed) for separator in _SEPARATORS]
    dialect = max(candidates, key=lambda candidate: _score(candidate, sample))
    if dialect.separator == "," and _commas_are_decimal(source, lines):
        dialect = replace(dialect, separator=SPACE)
    dialect = replace(dialect, stamped=stamped)
    rows = [row for row in dialect.split_all(_sample(lines)) if mostly_values(row)]
    decimal = _find_decimal(source, rows, dialect.separator)
    columns = enumerate(zip_longest(*rows, fillvalue=""))
    others = frozenset(at for at, cells in columns if set(_votes(cells)) == {_OTHER_MARK[decimal]})
    return replace(dialect, decimal=decimal, other_decimals=others)


def mostly_values(row: list[str]) -> bool:
    """Whether a row could be data: it has a value, and not much more text than values."""
    values = sum(map(is_value, row))
    return values > 0 and sum(map(is_text, row)) <= 2 * values


def _most(flags: list[bool]) -> bool:
    return sum(flags) > len(flags) / 2


def _sample(lines: list[str]) -> list[str]:
    """Lines spread evenly through the head, few enough to examine cell by cell."""
    stride = sum(map(len, lines)) // _SAMPLE_CHARS + 1
    return [line[:_SAMPLE_CHARS] for line in lines[::-stride]]


def _score(dialect: Dialect, sample: list[str]) -> float:
    """The share of the sample's characters that this separator turns into values."""
    if dialect.separator != SPACE:
        with_it = sum(len(line) for line in sample if dialect.separator in line)
        if 2 * with_it <= sum(map(len, sample)):
            return -1
    rows = [row for row in dialect.split_all(sample) if len(row) > 1 or dialect.separator == SPACE]
    digits = sum(sum(map(str.isdigit, cell)) for row in rows for cell in row if is_value(cell))
    # Rounded, so that a title or a torn line cannot outweigh the order of preference.
    return round(digits / (1 + sum(map(str.isdigit, "".join(sample)))), 1)


def _commas_are_decimal(source: Source, lines: list[str]) -> bool:
    """Whether lines such as `12,5` are one number each, rather than two columns."""
    numeric = [line.strip() for line in lines if mostly_values(line.split(","))]
    matches = [match for line in numeric if (match := _WHOLE_AND_FRACTION.fullmatch(line))]
    if not matches or len(matches) < 0.9 * sum("," in line for line in numeric) - 2:
        return False
    if source.hints.decimal:
        return source.hints.decimal == "comma"
    above = [line.strip() for line in lines[: [*map(str.strip, lines)].index(matches[0][0])]]
    header = next((line for line in reversed(above) if line not in numeric), "")
    wholes, fractions = [match[1] for match in matches], [match[2] for match in matches]
    if header.count(",") == 1 or any(map(_is_padded, wholes)):
        return False
    if "-0" in wholes or any(map(_is_padded, fractions)) or any(match[3] for match in matches):
        return True
    # A decimal that passes through several whole numbers would have shown a fraction like ,05.
    both_vary = len(set(wholes)) > 3 and len(set(fractions)) > 10
    counts_up = all(float(a) < float(b) for a, b in pairwise(wholes[1:]))
    if both_vary or counts_up or set(fractions) <= {"0", "1"}:
        return False
    if header:
        return True
    raise source.error(
        f"{matches[0][0]!r} could be one number or two columns: "
        "give --decimal comma for one, --decimal point for two"
    )


def _is_padded(digits: str) -> bool:
    return len(digits) > 1 and digits.startswith("0")


def _find_decimal(source: Source, rows: list[list[str]], separator: str) -> str:
    if source.hints.decimal:
        return "," if source.hints.decimal == "comma" else "."
    marked = _marked(cell for row in rows for cell in row)
    votes = _votes(marked)
    if votes or not marked:
        return "," if votes[","] > votes["."] else "."
    mark = _last_mark(marked[0])
    usual = "," if separator == ";" else "."
    columns = {at for row in rows for at, cell in enumerate(row) if mark in cell}
    beside_hundreds = any(
        _HUNDREDS.fullmatch(bare(row[at])) for row in rows[1:-1] for at in columns if at < len(row)
    )
    if mark in (usual, ".") and not beside_hundreds:
        return mark
    raise source.error(
        f"the mark in {marked[0]!r} could be decimal or group thousands: "
        "give --decimal point or --decimal comma"
    )


def _marked(cells: Iterable[str]) -> list[str]:
    """The numbers that have a point or a comma."""
    marked = (bare(cell) for cell in cells if "." in cell or "," in cell)
    return [cell for cell in marked if is_value(cell) and not CLOCK.fullmatch(cell)]


def _votes(cells: Iterable[str]) -> Counter[str]:
    """How many of these cells can only be read with each decimal mark."""
    return Counter(_last_mark(it) for it in _marked(cells) if not _MAYBE_THOUSANDS.fullmatch(it))


def _last_mark(number: str) -> str:
    """The decimal mark that a number implies: its last mark, unless that is repeated."""
    mark = "," if number.rfind(",") > number.rfind(".") else "."
    return mark if number.count(mark) == 1 else _OTHER_MARK[mark]
