"""Where two runs differ, found without holding either in memory."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import zip_longest

import numpy as np

from biohush_host.job import Event, Samples
from biohush_host.targets import Result

_STRIDE = 4096
_CONTEXT = 200


@dataclass
class Comparison:
    """The result of comparing a target with the reference.

    `excerpt` is (reference, target) around the first difference, from `excerpt_start`.
    """

    samples: int = 0
    differing: int = 0
    first_sample: int | None = None
    largest: int = 0
    signal_energy: float = 0.0
    error_energy: float = 0.0
    expected_events: list[Event] = field(default_factory=list)
    got_events: list[Event] = field(default_factory=list)
    excerpt: Samples = field(default_factory=lambda: np.empty((0, 2), np.int64))
    excerpt_start: int = 0

    @property
    def first_event(self) -> tuple[Event | None, Event | None] | None:
        """The first pair of events, (reference, target), that differ."""
        pairs = zip_longest(self.expected_events, self.got_events)
        return next((pair for pair in pairs if pair[0] != pair[1]), None)

    @property
    def exact(self) -> bool:
        return not self.differing and self.first_event is None


def compare(expected: Iterable[Result], got: Iterable[Result]) -> Comparison:
    """A sample that only one side has counts as different."""
    found = Comparison()
    nothing = np.empty(0, np.int64)
    before = found.excerpt
    strides = (_strides(expected, found.expected_events), _strides(got, found.got_events))
    for left, right in zip_longest(*strides, fillvalue=nothing):
        pair = np.zeros((max(len(left), len(right)), 2), np.int64)
        pair[: len(left), 0], pair[: len(right), 1] = left, right
        error = pair[:, 1] - pair[:, 0]
        wrong = np.flatnonzero((error != 0) | (np.arange(len(pair)) >= min(len(left), len(right))))
        if found.first_sample is None and len(wrong):
            found.first_sample = found.samples + int(wrong[0])
            found.excerpt_start = max(0, found.first_sample - _CONTEXT)
            skipped = found.excerpt_start - found.samples + len(before)
            found.excerpt = np.concatenate([before, pair])[skipped : skipped + 2 * _CONTEXT]
        elif not found.samples:
            found.excerpt = pair
        found.samples += len(pair)
        found.differing += len(wrong)
        found.largest = max(found.largest, int(np.abs(error).max()))
        found.signal_energy += float(pair[:, 0] @ pair[:, 0])
        found.error_energy += float(error @ error)
        before = pair[-_CONTEXT:]
    return found


def _strides(results: Iterable[Result], events: list[Event]) -> Iterator[Samples]:
    rest = np.empty(0, np.int64)
    for result in results:
        events += result.events
        rest = np.concatenate([rest, result.output])
        while len(rest) >= _STRIDE:
            yield rest[:_STRIDE]
            rest = rest[_STRIDE:]
    if len(rest):
        yield rest
