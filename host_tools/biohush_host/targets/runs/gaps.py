"""Samples that a board lost. Its recording keeps their place, but its app never saw them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from biohush_host.job import LOST, Change, Samples
from biohush_host.recordings import Gap
from biohush_host.targets import Result


class Gaps:
    """A map between a recording's samples and those that the app saw."""

    def __init__(self, gaps: Sequence[Gap]) -> None:
        self._gaps = sorted(gaps)
        self._starts = np.array([gap.sample for gap in self._gaps], np.int64)
        self._lengths = np.array([gap.length for gap in self._gaps], np.int64)
        self._seen_at = self._starts - np.cumsum(self._lengths) + self._lengths

    def script(self, changes: Iterable[Change]) -> list[Change]:
        """`changes`, and the gaps themselves, in order and timed by the samples seen."""
        lost = [Change(gap.sample, LOST, str(gap.length)) for gap in self._gaps]
        ordered = sorted([*changes, *lost], key=lambda change: change.sample)
        return [change._replace(sample=self._seen(change.sample)) for change in ordered]

    def remove(self, chunks: Iterable[Samples]) -> Iterator[Samples]:
        done = 0
        for chunk in chunks:
            keep = np.ones(len(chunk), bool)
            for start, length in self._gaps:
                keep[max(0, start - done) : max(0, start + length - done)] = False
            done += len(chunk)
            yield chunk[keep]

    def restore(self, results: Iterable[Result]) -> Iterator[Result]:
        """Put zeros back where the gaps were, and move events to the recording's time."""
        done, pending = 0, np.ones(len(self._gaps), bool)
        for result in results:
            due = pending & (self._seen_at <= done + len(result.output))
            places = np.repeat(self._seen_at[due] - done, self._lengths[due])
            pending &= ~due
            done += len(result.output)
            events = [e._replace(sample=self._recorded(e.sample)) for e in result.events]
            yield Result(np.insert(result.output, places, 0), events, result.health)

    def _seen(self, recorded: int) -> int:
        return recorded - int(np.clip(recorded - self._starts, 0, self._lengths).sum())

    def _recorded(self, seen: int) -> int:
        return seen + int(self._lengths[self._seen_at <= seen].sum())
