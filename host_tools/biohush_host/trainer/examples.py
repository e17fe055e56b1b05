"""From takes to the rows that a classifier learns from."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from biohush.apps.speech.spec import WINDOW_BLOCKS, block_size
from biohush_host.apps.speech.model import MAX_WINDOWS
from biohush_host.apps.speech.protocol import Span
from biohush_host.apps.speech.reference import effort
from biohush_host.apps.speech.reference.classifier import rms_levels
from biohush_host.apps.speech.reference.features import NAMES, RMS, attempt_levels
from biohush_host.dsp.reference import levels
from biohush_host.errors import InputError
from biohush_host.job import Samples
from biohush_host.trainer.cues import place
from biohush_host.trainer.takes import Stream, Take

MIN_ATTEMPTS = 3

_PARTS = 3  # early, middle and late: a word's shape in time says as much as its muscles do
_THRESHOLD_OVER_REST = 1.5
_REST_PERCENTILE = 20
_OVERRUN_S = 0.04  # the most by which an attempt may outlast its cue
_MARKED_S = 2  # the length of attempts whose cue marks only their start,
_MARKED_SHARE = 0.6  # unless that is more than this share of the time between them


class Candidate(NamedTuple):
    """A possible input: one channel's feature, averaged over `windows` windows from `first`."""

    channel: int
    feature: int
    first: int
    windows: int


class Measured(NamedTuple):
    """The level of every candidate, and of each channel's RMS and its strongest window."""

    candidates: Samples
    rms: Samples
    strongest: Samples


@dataclass(frozen=True)
class Example:
    """An attempt. `at_onset` is the same attempt as the board sees it when nobody presses the
    button, and `rest` is the quietest window between it and the next.
    """

    person: str
    label: int
    measured: Measured
    at_onset: Measured | None = None
    rest: Measured | None = None


class Examples:
    """All the sound attempts of `takes`, in order of time. `left_out` counts the others."""

    def __init__(
        self,
        takes: Sequence[Take],
        stream: Stream,
        labels: list[str],
        length_s: float | None = None,
        fewest: int = MIN_ATTEMPTS,
    ) -> None:
        self._fewest = fewest
        self.stream = stream
        self.labels = labels
        self.window = WINDOW_BLOCKS * block_size(stream.rate_hz)
        self._require_enough(Counter(label for take in takes for label, _ in take.attempts))
        length = length_s * stream.rate_hz if length_s else self._usual_length(takes)
        windows = int((length + _OVERRUN_S * stream.rate_hz) // self.window)
        self.windows = max(1, min(windows, MAX_WINDOWS))
        self.length = self.windows * self.window
        resting_rms, self.strongest_rms = np.percentile(
            self._rms(takes), (_REST_PERCENTILE, 100), 0
        )
        thresholds = np.rint(_THRESHOLD_OVER_REST * resting_rms).clip(1, 32767)
        self.thresholds: list[int] = thresholds.astype(int).tolist()
        self.candidates = list(self._candidates())
        self.all = [example for take in takes for example in self._examples(take)]
        self.left_out = sum(len(take.attempts) for take in takes) - len(self.all)
        self._require_enough(Counter(labels[example.label] for example in self.all))
        calibrations = [mvc for take in takes if (mvc := take.mvc()) is not None]
        self.calibrated = bool(calibrations)
        strongest = calibrations or [example.measured.strongest for example in self.all]
        self.mvc = np.max(strongest, axis=0).clip(effort.QUIETEST, 15 * levels.OCTAVE)

    def name(self, candidate: Candidate) -> str:
        text = f"{NAMES[candidate.feature]} of {self.stream.channels[candidate.channel]}"
        if candidate.windows == self.windows:
            return text
        seconds = self.window / self.stream.rate_hz
        start_s, stop_s = candidate.first * seconds, (candidate.first + candidate.windows) * seconds
        return f"{text}, {start_s:.2f}-{stop_s:.2f} s"

    def efforts(self) -> list[list[int]]:
        """Each activity's usual RMS on each channel, in thousandths of the MVC."""
        usual = (
            np.median([each.measured.rms for each in self.all if each.label == label], axis=0)
            for label in range(len(self.labels))
        )
        return [effort.permille(rms.astype(np.int64), self.mvc) for rms in usual]

    def _require_enough(self, counts: Counter[str]) -> None:
        for label in self.labels:
            if counts[label] < self._fewest:
                raise InputError(
                    f"{label!r} has {counts[label]} usable attempt(s) and needs {self._fewest}: "
                    "record more, or mark them with --cue"
                )

    def _usual_length(self, takes: Sequence[Take]) -> float:
        """That of the shortest activity. With one length for all, a cue's cannot give it away."""
        attempts = [attempt for take in takes for attempt in take.attempts]
        shortest = min(
            np.median([stop - start for name, (start, stop) in attempts if name == label])
            for label in self.labels
        )
        if shortest >= self.window / 2:
            return float(shortest)
        gaps = np.concatenate([np.diff([span.start for _, span in t.attempts]) for t in takes])
        marked = _MARKED_S * self.stream.rate_hz
        return min(marked, _MARKED_SHARE * float(np.median(gaps))) if len(gaps) else marked

    def _rms(self, takes: Sequence[Take]) -> np.ndarray:
        """Of every window of every channel."""
        whole = [take.clean[: len(take.clean) // self.window * self.window] for take in takes]
        windows = np.concatenate(whole).reshape(-1, self.window, len(self.stream.channels))
        if not len(windows):
            raise InputError("the recordings are shorter than one window: check --rate")
        return np.asarray(windows.std(axis=1))

    def _candidates(self) -> Iterator[Candidate]:
        parts = np.array_split(np.arange(self.windows), min(_PARTS, self.windows))
        stretches = dict.fromkeys([(0, self.windows), *((int(p[0]), len(p)) for p in parts)])
        for first, count in stretches:
            for channel in range(len(self.stream.channels)):
                for feature in range(len(NAMES)):
                    yield Candidate(channel, feature, first, count)

    def _examples(self, take: Take) -> Iterator[Example]:
        following = [span.start for _, span in take.attempts[1:]] + [len(take.clean)]
        for (label, span), next_start in zip(take.attempts, following, strict=False):
            start = place(span.start, self.length, len(take.clean), take.block)
            measured = None if start is None else self.measure(take, start)
            if start is None or not measured:
                continue
            onsets = (at for at, _ in take.bursts if -self.window <= at - start < self.length)
            onset = next(onsets, start)
            yield Example(
                take.source.person,
                self.labels.index(label),
                measured,
                self.measure(take, onset) if onset != start else None,
                self._rest(take, Span(max(span.stop, start + self.length), next_start)),
            )

    def measure(self, take: Take, start: int) -> Measured | None:
        """The attempt that begins at `start`, unless it is cut short or spoilt."""
        stop = start + self.length
        if stop > len(take.clean) or not take.is_sound(Span(start, stop)):
            return None
        return self._pool(attempt_levels(take.clean[start:stop], self.thresholds, self.window))

    def _rest(self, take: Take, gap: Span) -> Measured | None:
        """An attempt that is all like the gap's quietest window."""
        clean = take.clean[gap.start : gap.stop]
        if len(clean) < self.window or not take.is_sound(gap):
            return None
        start = sliding_window_view((clean**2).sum(axis=1), self.window).sum(axis=1).argmin()
        found = attempt_levels(clean[start : start + self.window], self.thresholds, self.window)
        pooled = [found[0, channel, feature] for channel, feature, _, _ in self.candidates]
        return Measured(np.array(pooled), found[0, :, RMS], found[0, :, RMS])

    def _pool(self, found: Samples) -> Measured:
        series = found.transpose(1, 2, 0).tolist()
        pooled = [
            levels.mean(series[channel][feature][first : first + count])
            for channel, feature, first, count in self.candidates
        ]
        return Measured(np.array(pooled), rms_levels(found), found[:, :, RMS].max(axis=0))
