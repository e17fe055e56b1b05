"""Taking the outliers out of spooled rows, and telling the user which they were."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np

from biohush_host.recordings.columns.outliers import LONGEST_GLITCH, Mask, Outliers, runs
from biohush_host.recordings.columns.spool import LINE, Spool
from biohush_host.recordings.source import Tally, Values

# Given a line's number, the ways of reading it as two rows, each shaped [2, columns].
Splitter = Callable[[int], Iterable[Values]]


class Mender:
    """One pass of mending. `signals` are the places in a row of the columns to judge.

    A line that holds two readings becomes both, so that later samples keep their time. Any other
    outlier takes the value before it, unless it lasts, when it is limited as an amplifier would.
    """

    def __init__(
        self, spool: Spool, signals: list[int], place: Callable[[int], str], split: Splitter
    ) -> None:
        self._spool = spool
        self._signals = signals
        self._place = place
        self._split = split
        chunks = (spool.read(*span)[:, signals] for span in spool.even_spans())
        self._outliers = Outliers(chunks, len(signals))
        self._dropped, self._glued, self._held, self._limited = Tally(), Tally(), Tally(), Tally()

    def mended(self, clocked: bool) -> Spool:
        """Without a clock, outliers above the first sample are a header: a rate, or a count."""
        if not self._outliers.suspected:
            return self._spool
        spool = Spool(self._spool.width)
        for start, stop in self._spool.even_spans():
            rows = self._spool.read(start, stop).copy()
            wild = self._outliers.among(rows[:, self._signals])
            seconds = self._unglue(rows, wild)
            heading = int(wild.any(axis=1).argmin()) if not (start or clocked) else 0
            heading *= heading <= LONGEST_GLITCH
            for row in range(heading):
                self._dropped.add(self._quote(rows[row], self._signals[wild[row].argmax()]))
                wild[row] = False
            self._replace(rows, wild)
            for at in sorted(seconds, reverse=True):
                rows = np.insert(rows, at + 1, seconds[at], axis=0)
            spool.append(rows[heading:])
        return spool

    def notes(self) -> list[str]:
        said = (
            (self._dropped, "left out {}: far outside the signal, so not a sample"),
            (self._glued, "two readings have run together on {}: read them as two"),
            (self._held, "far outside the signal, so replaced by the value before: {}"),
            (self._limited, "far outside the signal for a while, so limited, from {}"),
        )
        undo = "; --outliers keep takes values as they are"
        return [text.format(tally) + undo for tally, text in said if tally]

    def _quote(self, row: Values, column: int) -> str:
        return f"{self._place(int(row[LINE]))} ({row[column]:.10g})"

    def _unglue(self, rows: Values, wild: Mask) -> dict[int, Values]:
        """Give each glued row its first reading, and return the second readings by row."""
        seconds = {}
        for start, stop in runs(np.c_[wild, ~np.isfinite(rows)].any(axis=1)):
            if stop - start > 1 or len(rows) < 2:
                continue
            line, neighbour = rows[start, LINE], rows[start - 1 if start else 1]
            pairs = (np.insert(pair, LINE, line, axis=1) for pair in self._split(int(line)))
            likely = [pair for pair in pairs if self._could_be(pair)]
            if likely:
                pair = min(likely, key=lambda pair: np.abs(pair - neighbour).sum())
                rows[start], seconds[int(start)], wild[start] = pair[0], pair[1], False
                self._glued.add(self._place(int(line)))
        return seconds

    def _could_be(self, rows: Values) -> bool:
        values = rows[:, self._signals]
        return bool(np.isfinite(rows).all() and (self._outliers.limit(values) == values).all())

    def _replace(self, rows: Values, wild: Mask) -> None:
        limited = self._outliers.limit(rows[:, self._signals])
        for at, column in enumerate(self._signals):
            for start, stop in runs(wild[:, at]):
                brief = stop - start <= LONGEST_GLITCH
                for row in rows[start : stop if brief else start + 1]:
                    (self._held if brief else self._limited).add(self._quote(row, column))
                beside = rows[start - 1 if start else stop, column]
                rows[start:stop, column] = beside if brief else limited[start:stop, at]
