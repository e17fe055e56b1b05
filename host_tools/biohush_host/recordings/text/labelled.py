"""Serial logs that name each value, rewritten as the rows of a table.

    raw:512,clean:3        Arduino's Serial Plotter
    volts = 1.2 V          a sketch's own words
    >ecg:1200:341§mV       Teleplot, where the time in ms and the unit are optional

A sample's values may share a line, or come on one line each.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import islice, pairwise
from typing import NamedTuple

from biohush_host.recordings.columns.column import VOLTS, Column
from biohush_host.recordings.text.dialect import STAMP, is_comment

_VALUE = re.compile(
    r"[:=][ \t]{0,12}(?:(\d{1,20}(?:\.\d+)?):)?"
    r"([-+]?(?:\d[\d.]*(?:,\d+)?|\.\d+)(?:[eE][-+]?\d+)?|nan\b|-?inf\b|ovf\b)"
)
_NAME = re.compile(r"[^\W\d][\w .()\[\]/-]{0,40}")
_UNIT = re.compile(r"(?:§?((?:[^\W\d]|[%°])[\w/%°]{0,9}))?(?:\|(?:np|g|clr|,)*)?")
_BETWEEN = re.compile(rf"(.*?)(?:[,;\t|]|  )(.*)|((?i:{VOLTS})|[muµ]?s) (.+)")
_LONGEST_LINE = 2000
_EXAMINED_LINES = 3000
_MOST_LINES_IN_A_ROW = 1000
GLUE = "¦"  # stands between two rows that were on one line
_MISSING = "?"
_UNREADABLE = "~"  # starts a cell, so that it cannot pass for a number


class _Line(NamedTuple):
    """A terminal's stamp, what follows it, and in that the time and the values by (name, unit)."""

    stamp: str
    time: str
    body: str
    values: dict[tuple[str, str], str]


class Labels:
    """The names that a log repeats for every sample. Rarer ones, such as `bpm`, are messages."""

    def __init__(self, lines: list[_Line]) -> None:
        counts = Counter(name for line in lines for name, _ in line.values)
        self.most = max(counts.values(), default=0)
        labels = Counter(label for line in lines for label in line.values if label[1])
        units = dict(reversed([label for label, _ in labels.most_common()]))
        self._units = {
            name: units.get(name, "") for name in counts if 2 * counts[name] >= self.most
        }
        others = (name for name in counts if name not in self._units and counts[name] > 2)
        self.rarer = [name for name in others if not self._is_damaged(name)]
        self._stamped = 2 * sum(bool(line.stamp) for line in lines) > len(lines)
        self._timed = 2 * sum(bool(line.time) for line in lines) > self.most
        self._has_messages = 2 * sum(line.body.startswith(">") for line in lines) > self.most

    @classmethod
    def find(cls, head: list[str]) -> Labels | None:
        if sum(":" in line or "=" in line for line in head) <= 2:
            return None
        numeric = (line for line in head if re.search(r"\d", line) and not is_comment(line))
        lines = (line for line in map(_read, numeric) if re.search(r"\d", line.body))
        examined = list(islice(lines, _EXAMINED_LINES))
        if 2 * sum(bool(line.values) for line in examined) <= len(examined):
            return None
        labels = cls(examined)
        return labels if labels.most > 2 else None

    def describe(self, columns: list[Column]) -> None:
        described = [Column("time")] * self._stamped + [Column("time", "ms")] * self._timed
        for name, unit in self._units.items():
            described.append(column := Column())
            column.head(name)
            column.unit = unit or column.unit
        columns[: len(described)] = described[: len(columns)]

    def rewrite(self, batches: Iterable[list[str]]) -> Iterator[list[str]]:
        """Each row takes the place of its last line, and leaves its other lines empty."""
        made: list[str] = []
        row: dict[str, str] = {}  # the one still being filled, whose text is at made[at]
        at, previous = 0, ""
        for lines in batches:
            for line in map(_read, lines):
                values = self._known(line)
                if values and row and not row.keys() & values.keys():
                    made[at] = ""
                    row |= values
                elif values:
                    row = values
                if values:
                    at = len(made)
                    made.append(self._text(line, row))
                else:
                    made.append("" if self._is_message(line, previous) else self._spoilt(line))
                if len(row) == len(self._units) or len(made) - at > _MOST_LINES_IN_A_ROW:
                    row = {}
                previous = line.body
            done = at if row else len(made)
            yield made[:done]
            made, at = made[done:], 0
        if made:
            yield made

    def _text(self, line: _Line, row: dict[str, str]) -> str:
        times = [line.stamp] * self._stamped + [line.time] * self._timed
        return "\t".join(times + [row.get(name, "") for name in self._units])

    def _known(self, line: _Line) -> dict[str, str]:
        """The line's values by name; none if a unit is not the usual, or a name is damaged."""
        known = {}
        for (name, unit), text in line.values.items():
            if name in self._units and unit in ("", self._units[name]):
                known[name] = text
            elif self._is_damaged(name):
                return {}
        return known

    def _is_damaged(self, name: str) -> bool:
        """Whether it is a known name that has lost its start, or run into what came before."""
        return any(
            known.endswith(name)
            or (name.endswith(known) and name[: -len(known)] in self._units.values())
            for known in self._units
        )

    def _is_message(self, line: _Line, previous: str) -> bool:
        """Whether a line that gives no sample can be passed over, as it stands for none."""
        if not line.body or is_comment(line.body):
            return True
        if line.values:
            return not any(self._is_damaged(name) for name, _ in line.values)
        wordy = re.search(r"[^\W\d]{2}", line.body) and not _VALUE.search(line.body)
        is_sample = line.body[1:].partition(":")[0] in self._units or line.body == previous
        return self._has_messages and bool(wordy) and not is_sample

    def _spoilt(self, line: _Line) -> str:
        first = re.escape(next(iter(self._units)))
        if second := re.compile(rf">?{first} *[:=]").search(line.body, 2):
            halves = (
                _read(half) for half in (line.body[: second.start()], line.body[second.start() :])
            )
            rows = [(half._replace(stamp=line.stamp), self._known(half)) for half in halves]
            if all(len(row) == len(self._units) for _, row in rows):
                return GLUE.join(self._text(half, row) for half, row in rows)
        wordy = re.search(r"[^\W\d]", line.body) and not _VALUE.search(line.body)
        cell = _UNREADABLE + re.sub(r"\W", "", line.body) if wordy else _MISSING
        return f"{line.stamp}\t{cell}" if self._stamped else cell


def _read(line: str) -> _Line:
    stamp = STAMP.match(line)
    body = line[stamp.end() if stamp else 0 :].strip()
    parts = _VALUE.split(body) if len(body) <= _LONGEST_LINE else [body]
    values = dict(zip(_labels(tuple(parts[::3])), parts[2::3], strict=False))
    time = parts[1] if values else None
    return _Line(stamp[1] if stamp else "", time or "", body, values)


@lru_cache(maxsize=256)
def _labels(texts: tuple[str, ...]) -> list[tuple[str, str]]:
    """The (name, unit) of each value, from the texts around the values; none if they are not so."""
    pieces = [("", texts[0].removeprefix(">"))]
    for text in texts[1:-1]:
        found = _BETWEEN.fullmatch(text.strip(" "))
        unit, name = [part for part in found.groups() if part is not None] if found else ("", text)
        pieces.append((unit, name))
    pieces.append((texts[-1].strip(" \t,;"), ""))
    labels = []
    for (_, name), (unit, _) in pairwise(pieces if len(texts) > 1 else ()):
        name, found = name.strip(" \t,;|"), _UNIT.fullmatch(unit.strip())
        if not (found and _NAME.fullmatch(name)):
            return []
        labels.append((name, found[1] or ""))
    return labels if len(dict(labels)) == len(labels) else []
