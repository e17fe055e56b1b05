"""A table in a text file, as a source of samples."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from biohush_host.recordings.source import (
    GAPS_REMEDY,
    MAX_GAP_S,
    Channel,
    Hints,
    NotARecording,
    Source,
    Stream,
    Values,
    missing_frames,
)
from biohush_host.recordings.text.cells import bare, has_unit
from biohush_host.recordings.text.clock import SECONDS_A_DAY, Clock
from biohush_host.recordings.text.header import describe_columns
from biohush_host.recordings.text.lines import LEGACY_ENCODING
from biohush_host.recordings.text.roles import Role, find_roles, time_unit_s
from biohush_host.recordings.text.rows import spool_rows
from biohush_host.recordings.text.spool import Spool
from biohush_host.recordings.text.table import Table
from biohush_host.recordings.text.timing import no_rate, settle_rate

_LINE, _CLOCK = 0, 1  # a spooled row: line number, clock reading if there is one, channels
_QUOTED_CHARS = 40


class TextSource(Source):
    def __init__(self, path: Path, hints: Hints) -> None:
        super().__init__(path, hints)
        self._table = Table(self)
        self._columns = describe_columns(self._table.layout)
        self._roles = find_roles(self._table.layout, self._columns)
        self._refuse_labels()
        self._notice_units_in_cells()
        self._offered = self._with_role(Role.SIGNAL) + self._with_role(Role.AUXILIARY)
        self._offered += self._with_role(Role.COUNTER, Role.TIME)
        for number, at in enumerate(self._offered, 1):
            column, signal = self._columns[at], self._roles[at] is Role.SIGNAL
            column.name = column.name or f"ch{number}"
            self.channels.append(Channel(column.name, column.unit, signal, column.alias))
        stated = any(column.rate_hz for column in self._columns)
        self.lacks_rate = not (hints.rate_hz or stated or self._times())
        names = "".join(channel.name for channel in self.channels)
        if self._table.encoding == LEGACY_ENCODING and not (hints.encoding or names.isascii()):
            self.notes.append("read its names as Windows-1252; --encoding gives another code page")

    def stream(self, picked: Sequence[int]) -> Stream:
        columns = [self._offered[place] for place in picked]
        stated_hz = [rate for at in columns if (rate := self._columns[at].rate_hz) is not None]
        clock_column = self._clock_column(columns[0], bool(stated_hz))
        timed = clock_column is not None and self._roles[clock_column] is not Role.COUNTER
        if not timed or len(set(stated_hz)) > 1:
            settle_rate(self, stated_hz, None, None)  # refuse before the long work of parsing
        if clock_column is not None:
            return self._clocked_stream(clock_column, columns, stated_hz)
        spool = self._spool(columns, clocked=False)
        rate_hz = settle_rate(self, stated_hz, None, None)
        return Stream(rate_hz, spool.rows, lambda: (rows[:, 1:] for rows in spool.chunks()))

    def _with_role(self, *roles: Role) -> list[int]:
        return [at for at, role in enumerate(self._roles) if role in roles]

    def _times(self) -> list[int]:
        return self._with_role(Role.TIME) or self._with_role(Role.TIME_OF_DAY)

    def _refuse_labels(self) -> None:
        """Rows that each start where the last ended describe a recording; they are not one."""
        rows = self._table.layout.rows
        joins = [len(a) == 3 and a[1] == b[0] != a[0] for a, b in pairwise(rows)]
        is_events = [column.name for column in self._columns] == ["time_s", "event", "value"]
        if is_events or sum(joins) > 0.8 * len(rows):
            raise NotARecording(
                f"{self.path}: it lists events or labelled intervals, not samples: "
                "give the recording that it describes"
            )

    def _notice_units_in_cells(self) -> None:
        """Such a column is text to us, though surely a signal to its owner."""
        row = self._table.layout.rows[0]
        for at in self._with_role(Role.TEXT):
            if at < len(row) and has_unit(row[at]):
                problem = f"column {at + 1} has a unit in each cell, as in {bare(row[at])!r}"
                if Role.SIGNAL not in self._roles:
                    raise self.error(f"{problem}: move the unit to the column's heading")
                self.notes.append(f"{problem}, so it is left out")

    def _clock_column(self, signal: int, rate_is_stated: bool) -> int | None:
        """The column that best shows lost samples. Delsys gives each signal its own."""
        counters = self._with_role(Role.COUNTER)
        times = self._times()
        if counters and (rate_is_stated or not times):
            return counters[0]
        if len(times) > 1 and (own := signal + (-1 if times[0] == 0 else 1)) in times:
            return own
        return times[0] if times else None

    def _spool(self, columns: list[int], clocked: bool) -> Spool:
        spool = spool_rows(self._table, columns, clocked, self.notes)
        if not self.hints.gaps:
            for rows in spool.chunks():
                for row, place in np.argwhere(~np.isfinite(rows))[:1]:
                    self._refuse_missing(int(rows[row, _LINE]), columns[place - 1])
        return spool

    def _refuse_missing(self, number: int, column: int) -> None:
        layout, line = self._table.layout, self._table.line(number)
        cells, name = layout.dialect.split(line), self._columns[column].name or "time"
        if not layout.shape.fits(cells):
            problem = f"is not a row of the table ({line[:_QUOTED_CHARS]!r})"
        elif column < len(cells) and bare(cells[column]):
            problem = f"has {bare(cells[column])[:_QUOTED_CHARS]!r} for {name}, a missing value"
        else:
            problem = f"has a missing value for {name}"
        raise self.error(f"{self._table.place(number)} {problem}: {GAPS_REMEDY}")

    def _clocked_stream(self, column: int, columns: list[int], stated_hz: list[float]) -> Stream:
        spool = self._spool([column, *columns], clocked=True)

        def readings() -> Iterator[Values]:
            return (rows[:, _CLOCK] for rows in _clocked_rows(spool))

        if next(readings(), None) is None:
            raise no_rate(self)
        role = self._roles[column]
        if role is Role.COUNTER:
            clock = Clock.of_counter(readings)
            rate_hz = settle_rate(self, stated_hz, None, None)
        else:
            of_day = role is Role.TIME_OF_DAY
            clock = Clock(readings, SECONDS_A_DAY if of_day else None, rounded=bool(stated_hz))
            unit_s = 1.0 if of_day else time_unit_s(self._columns[column])
            rate_hz = settle_rate(self, stated_hz, clock.survey(), unit_s)
        frames = sum(
            len(rows) + self._check_gaps(rows, lost, rate_hz) for rows, lost in _paced(spool, clock)
        )
        return Stream(rate_hz, frames, lambda: self._with_gaps(spool, clock))

    def _check_gaps(self, rows: Values, lost: Values, rate_hz: float) -> int:
        """The number of samples to put back among these rows."""
        if self.hints.gaps == "join":
            return 0
        for row in np.flatnonzero(lost):
            place = self._table.place(int(rows[row, _LINE]))
            if not 0 < lost[row] <= MAX_GAP_S * rate_hz:
                raise self.error(
                    f"time repeats, goes back or leaps at {place}: "
                    "--gaps join takes the rows as they come"
                )
            if not self.hints.gaps:
                raise self.error(
                    f"there is a gap in time of {lost[row]:.0f} sample(s) before {place}: "
                    + GAPS_REMEDY
                )
        return int(lost.sum())

    def _with_gaps(self, spool: Spool, clock: Clock) -> Iterator[Values]:
        for rows, lost in _paced(spool, clock):
            values, start = rows[:, _CLOCK + 1 :], 0
            for row in np.flatnonzero(lost) if self.hints.gaps == "fill" else ():
                yield values[start:row]
                yield from missing_frames(int(lost[row]), values.shape[1])
                start = int(row)
            yield values[start:]


def _clocked_rows(spool: Spool) -> Iterator[Values]:
    """Rows that have a clock reading. The clock itself then shows where others were."""
    for rows in spool.chunks():
        if len(clocked := rows[np.isfinite(rows[:, _CLOCK])]):
            yield clocked


def _paced(spool: Spool, clock: Clock) -> Iterator[tuple[Values, Values]]:
    previous = None
    for rows in _clocked_rows(spool):
        yield rows, clock.lost(rows[:, _CLOCK], previous)
        previous = rows[-1, _CLOCK]
