"""Where a file's table starts, what shape its rows have, and which lines above are its header."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass
from itertools import takewhile, zip_longest

from biohush_host.recordings.source import NotARecording, Source
from biohush_host.recordings.text.cells import bare, is_text, is_value
from biohush_host.recordings.text.dialect import SPACE, Dialect, is_comment, mostly_values
from biohush_host.recordings.text.torn import NEIGHBOURS, lost_its_start

_EXAMINED_CELLS = 5000
_FEWEST_EXAMINED_ROWS = 500
_SHORTEST_LONG_ROW = 8
_MOST_LINES_AROUND_A_LONG_ROW = 50
_EXAMINED_CHARS = 4000
_HEADER_ROWS = 4
_FEWEST_PLACEHOLDERS = 3
_SETTING = re.compile(r"\w\s*[:=]")


@dataclass(frozen=True)
class RowShape:
    """A row of data has at least `fewest` cells, and nothing in any past `most`."""

    fewest: int
    most: int

    def fits(self, row: list[str]) -> bool:
        return len(row) >= self.fewest and not any(map(bare, row[self.most :]))


@dataclass(frozen=True)
class Layout:
    """The structure of one text file."""

    dialect: Dialect
    shape: RowShape
    start: int  # lines above the first row of data
    preamble: list[str]  # those lines
    header: list[list[str]]  # the ones that match the table's width, as cells
    rows: list[list[str]]  # the first rows of data


def is_blank(line: str) -> bool:
    return not line.strip(" \t,;|\"'\0\x1a")


def find_long_row(dialect: Dialect, head: list[str]) -> int | None:
    """The place of a row that is the whole recording: the last, and far wider than any other."""
    places = [at for at, line in enumerate(head) if not (is_blank(line) or is_comment(line))]
    if not 0 < len(places) <= _MOST_LINES_AROUND_A_LONG_ROW:
        return None
    rows = {at: dialect.split(head[at][:_EXAMINED_CHARS]) for at in places}
    numeric = [at for at in places if mostly_values(rows[at])]
    if not numeric:
        return None
    width = len(_trimmed(rows.pop(numeric[-1])))
    widest_other = max((len(_trimmed(row)) for row in rows.values()), default=0)
    return numeric[-1] if width >= max(_SHORTEST_LONG_ROW, 4 * widest_other) else None


def find_layout(source: Source, dialect: Dialect, head: list[str]) -> Layout:
    rows = _examined_rows(dialect, head)
    data = [row for row in rows.values() if mostly_values(row)]
    if not data:
        raise _no_table(source)
    shape = RowShape(_usual([len(_trimmed(row)) for row in data]), _usual([*map(len, data)]))
    source.check_channel_count(shape.fewest - 1)
    numeric = _numeric_columns([row for row in data if shape.fits(row)])

    def is_data(row: list[str]) -> bool:
        cells = [row[at] for at in numeric if at < len(row)]
        texts, values = sum(map(is_text, cells)), sum(map(is_value, cells))
        sound = not texts or (values > texts and is_value(row[0]))
        return len(row) >= shape.fewest and sound and any(map(bare, cells))

    places = [place for place, row in rows.items() if is_data(row)]
    if not places or 2 * len(places) < sum(place >= places[0] for place in rows):
        raise _no_table(source)
    placeholders = range(_first_placeholder(dialect, head[: places[0]], shape), places[0])
    header = _header_rows(dialect, head[: placeholders.start], shape)
    if not header and _is_numbered_header(rows[places[0]]):
        header = [rows[places.pop(0)]]
    shape = RowShape(shape.fewest, max([shape.most, *map(len, header)]))
    places = [place for place in places if shape.fits(rows[place])]
    if not places:
        raise _no_table(source)
    start = placeholders.start if placeholders else places[0]
    above = [place for place in rows if place < start]
    debris = list(takewhile(lambda place: _is_debris(rows[place], header), reversed(above)))
    if len(debris) == 1:
        source.notes.append(f"left out line {debris[0] + 1}, which is not a whole row")
    elif debris:
        source.notes.append(
            f"left out {len(debris)} lines from line {debris[-1] + 1} on, which are not whole rows"
        )
    top = [rows[place] for place in places[:NEIGHBOURS]]
    if start == places[0] and _is_torn(top, dialect.decimal_of(0)):
        source.notes.append(f"left out line {places.pop(0) + 1}, which looks cut short")
        start = places[0]
    return Layout(dialect, shape, start, head[:start], header, [rows[place] for place in places])


def _first_placeholder(dialect: Dialect, above: list[str], shape: RowShape) -> int:
    """Where the lines start that stand for samples, such as `leads off`, just above the data."""
    places = [at for at, line in enumerate(above) if not (is_blank(line) or is_comment(line))]

    def words(place: int) -> list[str]:
        row = dialect.split(above[place])
        return row[1:] if row and is_value(row[0]) else row

    if not places or not (last := words(places[-1])) or any(map(is_value, last)):
        return len(above)
    run = list(takewhile(lambda place: words(place) == last, reversed(places)))
    stamped = len(last) == shape.fewest - 1 and len(dialect.split(above[run[0]])) == shape.fewest
    unlike_a_title = len(run) >= _FEWEST_PLACEHOLDERS or stamped or not any(map(is_text, last))
    return run[-1] if unlike_a_title else len(above)


def _no_table(source: Source) -> NotARecording:
    return NotARecording(
        f"{source.path}: it holds no table of samples: give a file with a column of numbers"
    )


def _examined_rows(dialect: Dialect, head: list[str]) -> dict[int, list[str]]:
    """The first rows, but for most of any long stretch that repeats a word in place of a value."""
    rows: dict[int, list[str]] = {}
    cells = repeats = 0
    previous: list[str] = []
    for place, line in enumerate(head):
        if is_blank(line) or is_comment(line):
            continue
        row = dialect.split(line)
        rest = row[1:] or row
        repeats = repeats + 1 if rest == previous and not any(map(is_value, rest)) else 0
        previous = rest
        if repeats < (_FEWEST_EXAMINED_ROWS if row and is_value(row[0]) else 1):
            rows[place] = row
            cells += len(row)
        if cells > _EXAMINED_CELLS and len(rows) > _FEWEST_EXAMINED_ROWS:
            break
    return rows


def _usual(counts: list[int]) -> int:
    """The commonest count; of equally common ones, the one nearest the end of the list."""
    return Counter(reversed(counts)).most_common(1)[0][0]


def _trimmed(row: list[str]) -> list[str]:
    return row[: max((at + 1 for at, cell in enumerate(row) if bare(cell)), default=0)]


def _numeric_columns(rows: list[list[str]]) -> list[int]:
    columns = enumerate(zip_longest(*rows[-NEIGHBOURS:], fillvalue=""))
    return [at for at, cells in columns if sum(map(is_value, cells)) > sum(map(is_text, cells))]


def _is_numbered_header(row: list[str]) -> bool:
    """pandas heads nameless columns `,0,1`."""
    return len(row) > 1 and row == ["", *map(str, range(len(row) - 1))]


def _is_debris(row: list[str], header: list[list[str]]) -> bool:
    """Whether the line just above the data is neither its header nor a title."""
    numeric = (mostly_values(row) and not is_text(row[-1])) or _is_garbled(row)
    numeric |= len(row) > 1 and bool(header) and _is_spoilt(row)
    return numeric and [*map(bare, row)] not in header


def _is_garbled(row: list[str]) -> bool:
    """Digits with no word beside them, as in `1.701.65`, are a damaged row and not a heading."""
    text = "".join(row)
    return any(map(str.isdigit, text)) and not any(map(str.isalpha, text))


def _is_torn(rows: list[list[str]], decimal: str) -> bool:
    if len(rows) < 2:
        return False
    starts_at_separator = not bare(rows[0][0]) and bool(bare(rows[1][0]))
    return starts_at_separator or lost_its_start([row[0] for row in rows], decimal)


def _header_rows(dialect: Dialect, above: list[str], shape: RowShape) -> list[list[str]]:
    """The last run of wordy lines above the data that are as wide as the data."""
    header: list[list[str]] = []
    for line in reversed([line for line in above if not is_blank(line)][-_HEADER_ROWS:]):
        row = _header_cells(dialect, line.lstrip("#%/ ") if is_comment(line) else line, shape)
        wordy = sum(map(is_text, row)) >= max(1, sum(map(is_value, row)))
        is_setting = len(_trimmed(row)) == 1 and _SETTING.search(row[0])
        if wordy and len(row) >= shape.fewest and not (is_setting or _is_garbled(row)):
            header.insert(0, [bare(cell) for cell in row])
        elif header or not (
            any(map(is_value, row)) or _is_garbled(row)
        ):  # a torn line may follow the header
            break
    if len(header) > 1 and not any(map(is_value, header[-2])) and _is_spoilt(header[-1]):
        header.pop()
    return header


def _is_spoilt(row: list[str]) -> bool:
    """A row of data with something stuck to one of its numbers."""
    return any(map(is_value, row)) and all(any(map(str.isdigit, cell)) for cell in row if cell)


def _header_cells(dialect: Dialect, line: str, shape: RowShape) -> list[str]:
    row = dialect.split(line)
    if dialect.separator != SPACE:
        return row
    if shape.most == 1:
        return [line.strip(" \t,;")]
    # Names may hold spaces themselves, as in `time (s)  lead II (mV)`.
    for pattern in (r"\s+(?![(\[\s])", r"\s{2,}"):
        if len(row) > shape.most:
            row = re.split(pattern, line.strip())
    return row if len(row) == shape.most else []
