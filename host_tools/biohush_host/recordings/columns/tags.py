"""Tables in long form, where one column says which series each row's value belongs to.

    09:00:02.99,ecg,-606
    09:00:03.00,pulse,62
    09:00:03.00,ecg,-573

Such a tag must be told from a label, such as `rest` or `beat`, which describes the one series.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import compress, islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from biohush_host.recordings.columns.column import Column, words
from biohush_host.recordings.columns.spool import LINE, Spool
from biohush_host.recordings.source import Channel, Source, Values

_SURE_NAME = re.compile(
    r"^(channel|sensor|signal|stream|variable|metric|measurement|parameter|lead)( name| type| id)?$"
)
_LIKELY_NAME = re.compile(r"\b(kind|type|tag|name|source|sensor|ch|chan|channel|id)$")
_EXAMINED_ROWS = 50_000
_MOST_TAGS = 32
_FEWEST_TURNS = 30
_LONGEST_ASIDE = 4  # rows of a slower series that come together


class Row(NamedTuple):
    """A row's number, its tag, and the values that were asked for."""

    number: int
    tag: str
    values: list[float | None]


class Tags(NamedTuple):
    """The place and heading of a column of tags, and how often each comes."""

    column: int
    heading: str
    counts: Counter[str]

    def channels(self, values: Column, alone: bool) -> Iterator[Channel]:
        """One for each tag. A far slower series, such as a heart rate, is not a signal."""
        for tag, count in self.counts.items():
            name = tag if any(map(str.isalpha, tag)) else f"{self.heading} {tag}"
            signal = 2 * count >= max(self.counts.values())
            aliases = (name, values.name) if signal else (name,)
            yield Channel(name if alone else f"{name} {values.name}", values.unit, signal, aliases)

    def settle(self, source: Source, picked: set[str]) -> str:
        """The one tag to read, which the user is told."""
        column = repr(self.heading) if self.heading else self.column + 1
        mixed = f"its column {column} sorts its rows into {', '.join(self.counts)}"
        if len(picked) > 1:
            raise source.error(f"{mixed}: pick one with --channels, or give each its own column")
        source.notes.append(f"{mixed}: read those of {min(picked)}; --channels picks")
        return min(picked)


def of_one_tag(spool: Spool, rows: Iterator[Row], tag: str) -> Spool:
    """A row with no tag stays, since it may stand for a missing sample."""
    kept = Spool(spool.width)
    for chunk in spool.chunks():
        tags = (next(it.tag for it in rows if it.number == line) for line in chunk[:, LINE])
        kept.append(chunk[[it in (tag, "") for it in tags]])
    return kept


def may_be_codes(name: str, values: Iterable[float]) -> bool:
    """Whether a column of numbers is worth examining as tags."""
    return bool(_LIKELY_NAME.search(words(name))) and len(set(values)) <= _MOST_TAGS


def count_tags(name: str, wordy: bool, rows: Iterable[Row]) -> Counter[str]:
    """How often each tag comes; nothing if they are labels.

    A row's values are its time, if the table has that, and then a signal's.
    """
    examined = list(islice(rows, _EXAMINED_ROWS))
    table = np.array([row.values for row in examined], float)
    whole = np.isfinite(table).all(axis=1)
    tags = [row.tag for row in compress(examined, whole)]
    counts = Counter(filter(None, tags))
    if not 1 < len(counts) <= _MOST_TAGS or counts.total() < len(tags) / 2:
        return Counter()
    own = np.flatnonzero(np.array(tags) == max(counts, key=counts.__getitem__))
    sure, likely = (wordy and bool(it.search(words(name))) for it in (_SURE_NAME, _LIKELY_NAME))
    return counts if sure or _is_a_series(table[whole], own, likely) else Counter()


def _is_a_series(table: Values, own: NDArray[np.intp], likely: bool) -> bool:
    """Whether the rows at `own` go on as if those between them were not there."""
    between, steps = np.diff(own) - 1, np.diff(table[own], axis=0)
    broken = between > 0
    if broken.all() or not broken.any():  # the tags take turns, or each has one stretch
        return bool(broken.sum() >= _FEWEST_TURNS)
    period = np.median(steps[~broken, 0]) if table.shape[1] > 1 else 0
    if np.median(steps[broken, 0]) < 1.5 * period and period > 0:  # the others take no time
        return True
    last = own[:-1][broken]
    jump = np.median(np.abs(table[last + 1, -1] - table[last, -1]))
    foreign = jump > 2 * np.abs(steps[:, -1]).max() or (likely and period <= 0)
    return bool(foreign and np.median(between[broken]) <= _LONGEST_ASIDE)
