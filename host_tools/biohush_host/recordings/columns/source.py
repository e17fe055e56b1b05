"""From a table's columns to evenly spaced samples: the steps that text and arrays share."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from biohush_host.recordings.columns.clock import SECONDS_A_DAY, Clock
from biohush_host.recordings.columns.column import Column
from biohush_host.recordings.columns.mending import Mender, Splitter
from biohush_host.recordings.columns.roles import Preview, Role, find_roles
from biohush_host.recordings.columns.spool import CLOCK, LINE, Spool
from biohush_host.recordings.columns.stamps import mend_stamps
from biohush_host.recordings.columns.tags import Row, Tags, count_tags, may_be_codes, of_one_tag
from biohush_host.recordings.columns.timing import no_rate, settle_rate
from biohush_host.recordings.gaps import TimeGaps
from biohush_host.recordings.source import (
    COUNTER,
    GAPS_REMEDY,
    MARKER,
    Q15_UNIT,
    TIME,
    Channel,
    Source,
    Stream,
    Tally,
    Values,
    missing_frames,
)

_TAKEN_FOR = {Role.TIME: TIME, Role.COUNTER: COUNTER, Role.AUXILIARY: MARKER}


class ColumnSource(Source):
    """A file that is only numbers in columns, so that its rate and its faults must be worked out.

    A subclass calls `offer` once it knows the columns, and provides `spool`, `rows` and `place`.
    """

    def offer(self, columns: list[Column], previews: list[Preview]) -> None:
        self.columns = columns
        self.roles = find_roles(columns, previews)
        self._tags = self._find_tags(previews)
        self._tag = ""  # that of the rows being read
        self._offered: list[tuple[int, str]] = []  # each channel's column, and its rows' tag
        signals = self._with_role(Role.SIGNAL)
        others = self._with_role(Role.AUXILIARY) + self._with_role(Role.COUNTER, Role.TIME)
        for number, at in enumerate(signals + others, 1):
            column, aliases = columns[at], columns[at].aliases
            if not column.name and self.roles[at] is Role.TIME:
                column.name, aliases = "time", (f"ch{number}",)
            column.name = column.name or f"ch{number}"
            if self._tags and at in signals:
                self._offered += [(at, tag) for tag in self._tags.counts]
                self.channels += self._tags.channels(column, alone=len(signals) == 1)
                continue
            certain = column.signal is False or column.name.lower() == "cue"
            taken_for = "" if certain else _TAKEN_FOR.get(self.roles[at], "")
            self._offered.append((at, ""))
            self.channels.append(
                Channel(column.name, column.unit, at in signals, aliases, taken_for, at + 1)
            )
        stated = any(column.rate_hz for column in columns)
        self.lacks_rate = not (self.hints.rate_hz or stated or self.times())

    def spool(self, columns: list[int], clocked: bool) -> Spool:
        """The rows of these columns, with NaN for what is missing. The first may be a clock."""
        raise NotImplementedError

    def rows(self, tag: int, columns: list[int], clocked: bool) -> Iterator[Row]:
        """Every row that `spool` could give, one at a time, with the text of the column `tag`."""
        raise NotImplementedError

    def place(self, number: int) -> str:
        """Where a person would look for the row with this number."""
        raise NotImplementedError

    def describe_missing(self, number: int, column: int) -> str:
        return f"has a missing value for {self.columns[column].name or 'time'}"

    def splitter(self, columns: list[int], clocked: bool) -> Splitter:
        """Only lines of text can run together."""
        return lambda _: ()

    def clock_column(self, signal: int, rate_is_stated: bool) -> int | None:
        """The column that best shows lost samples. Delsys gives each signal its own.

        A counter is no use among tagged rows, since it may count those of every series.
        """
        counters, times = self._with_role(Role.COUNTER), self.times()
        if counters and not self._tag and (rate_is_stated or not times):
            return counters[0]
        if len(times) > 1 and (own := signal + (-1 if times[0] == 0 else 1)) in times:
            return own
        return times[0] if times else None

    def stream(self, picked: Sequence[int]) -> Stream:
        columns = [self._offered[place][0] for place in picked]
        tags = {self._offered[place][1] for place in picked} - {""}
        self._tag = self._tags.settle(self, tags) if self._tags and tags else ""
        stated_hz = [rate for at in columns if (rate := self.columns[at].rate_hz) is not None]
        clock_column = self.clock_column(columns[0], bool(stated_hz))
        timed = clock_column is not None and self.roles[clock_column] is not Role.COUNTER
        if not timed or len(set(stated_hz)) > 1:
            settle_rate(self, stated_hz, None, None)  # refuse before the long work of parsing
        if clock_column is not None:
            if len(times := self.times()) > 1 and not stated_hz:
                listed = ", ".join(self.columns[at].name for at in times)
                self.notes.append(
                    f"of {listed}, took {self.columns[clock_column].name} for the time"
                )
            return self._clocked_stream(clock_column, columns, stated_hz)
        spool = self._sound_rows(columns, clocked=False)
        self._refuse_missing(spool, columns)
        rate_hz = settle_rate(self, stated_hz, None, None)
        return Stream(rate_hz, spool.rows, lambda: (rows[:, 1:] for rows in spool.chunks()))

    def _find_tags(self, previews: list[Preview]) -> Tags | None:
        for at, (column, preview) in enumerate(zip(self.columns, previews, strict=True)):
            signals = [it for it in self._with_role(Role.SIGNAL) if it != at]
            if signals and (preview.wordy or may_be_codes(column.name, preview.values)):
                rows = self.rows(at, self.times()[:1] + signals[:1], bool(self.times()))
                if counts := count_tags(column.name, preview.wordy, rows):
                    self.roles[at] = Role.TEXT
                    return Tags(at, column.name, counts)
        return None

    def _with_role(self, *roles: Role) -> list[int]:
        return [at for at, role in enumerate(self.roles) if role in roles]

    def times(self) -> list[int]:
        return self._with_role(Role.TIME) or self._with_role(Role.TIME_OF_DAY)

    def _sound_rows(self, columns: list[int], clocked: bool) -> Spool:
        spool = self.spool(columns, clocked)
        if self._tags and self._tag:
            spool = of_one_tag(spool, self.rows(self._tags.column, [], False), self._tag)
        if not self.hints.gaps:
            self._drop_empty_start(spool, clocked)
        signals = [
            place
            for place, at in enumerate(columns, 1)
            if self.roles[at] is Role.SIGNAL and self.columns[at].unit != Q15_UNIT
        ]
        if signals and self.hints.outliers == "mend" and not self.verbatim:
            mender = Mender(spool, signals, self.place, self.splitter(columns, clocked))
            spool = mender.mended(clocked)
            self.notes += mender.notes()
        if clocked and (torn := self._tally(mend_stamps(spool))):
            self.notes.append(
                f"mended the torn or missing time stamp on {torn}, from the rest of the time column"
            )
        return spool

    def _tally(self, batches: Iterable[Values]) -> Tally:
        tally = Tally()
        for numbers in batches:
            for number in numbers:
                tally.add(self.place(int(number)))
        return tally

    def _drop_empty_start(self, spool: Spool, clocked: bool) -> None:
        """A sketch may print `!` in place of each sample until the electrodes are on."""
        count = 0
        for rows in spool.chunks():
            filled = np.isfinite(rows[:, 1 + clocked :]).any(axis=1)
            count += int(filled.argmax()) if filled.any() else len(rows)
            if filled.any():
                break
        if 0 < count < spool.rows:
            start = self.place(int(spool.read(count, count + 1)[0, LINE]))
            self.notes.append(
                f"left out the first {count} row(s), which hold no value, so time counts from "
                f"{start}; --gaps fill keeps their time"
            )
            spool.forget_first(count)

    def _refuse_missing(self, spool: Spool, columns: list[int]) -> None:
        for rows in () if self.hints.gaps else spool.chunks():
            for row, place in np.argwhere(~np.isfinite(rows))[:1]:
                number = int(rows[row, LINE])
                problem = self.describe_missing(number, columns[place - 1])
                raise self.error(f"{self.place(number)} {problem}: {GAPS_REMEDY}")

    def _clocked_stream(self, column: int, columns: list[int], stated_hz: list[float]) -> Stream:
        spool = self._sound_rows([column, *columns], clocked=True)
        self._refuse_missing(spool, [column, *columns])

        def readings() -> Iterator[Values]:
            return (rows[:, CLOCK] for rows in _clocked_rows(spool))

        if (first := next(_clocked_rows(spool), None)) is None:
            raise no_rate(self)
        if self.roles[column] is Role.COUNTER:
            clock = Clock.of_counter(readings)
            rate_hz = settle_rate(self, stated_hz, None, None)
        else:
            of_day = self.roles[column] is Role.TIME_OF_DAY
            time = self.columns[column]
            unit_s = 1.0 if of_day else time.time_unit_s() or time.stated_time_unit_s
            digits = time.digits if stated_hz else None
            clock = Clock(readings, SECONDS_A_DAY if of_day else None, unit_s, digits)
            rate_hz = settle_rate(self, stated_hz, clock.survey(), unit_s, time.name)

        gaps, frames = TimeGaps(self, rate_hz), 0
        for rows, lost in _paced(spool, clock):
            frames += len(rows)
            for row in np.flatnonzero(lost):
                place = self.place(int(rows[row, LINE]))
                gaps.add(lost[row], f"before {place}", f"of {lost[row]:.0f} sample(s)")
        # Rows with no stamp leave a gap in the stamps, except above the first stamp.
        early = sum(int((rows[:, LINE] < first[0, LINE]).sum()) for rows in spool.chunks())
        early *= self.hints.gaps == "fill"
        if unstamped := spool.rows - frames - early:
            self.notes.append(f"left out {unstamped} row(s) that have no time stamp")
        frames += early + gaps.settle(frames / rate_hz)
        return Stream(rate_hz, frames, lambda: self._with_gaps(spool, clock, early))

    def _with_gaps(self, spool: Spool, clock: Clock, early: int) -> Iterator[Values]:
        channels = spool.width - CLOCK - 1
        yield from missing_frames(early, channels)
        if self.hints.gaps != "fill":
            yield from (rows[:, CLOCK + 1 :] for rows in _clocked_rows(spool))
            return
        for rows, lost in _paced(spool, clock):
            values, start = rows[:, CLOCK + 1 :], 0
            for row in np.flatnonzero(lost):
                yield values[start:row]
                yield from missing_frames(int(lost[row]), channels)
                start = int(row)
            yield values[start:]


def _clocked_rows(spool: Spool) -> Iterator[Values]:
    """Rows that have a clock reading. The clock itself then shows where others were."""
    for rows in spool.chunks():
        if len(clocked := rows[np.isfinite(rows[:, CLOCK])]):
            yield clocked


def _paced(spool: Spool, clock: Clock) -> Iterator[tuple[Values, Values]]:
    previous = None
    for rows in _clocked_rows(spool):
        yield rows, clock.lost(rows[:, CLOCK], previous)
        previous = rows[-1, CLOCK]
