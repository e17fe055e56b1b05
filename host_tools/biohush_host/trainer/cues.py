"""Attempts that are marked by a column of the recording."""

from __future__ import annotations

import numpy as np

from biohush.apps.speech.spec import MAX_CLASSES
from biohush_host.apps.speech.protocol import Span
from biohush_host.errors import InputError
from biohush_host.recordings import Recording

_MOST_MOVED = 1 / 8  # of its length, to fit an attempt in before the end of a recording


def read_spans(cue: Recording, rate_hz: int) -> list[Span]:
    """Where a one-channel recording is high, in samples at `rate_hz`.

    A cue that is high from the start has risen there.
    """
    threshold = _threshold(cue)
    edges: list[int] = []
    done = 0
    for chunk in cue.chunks():
        changes = np.diff(chunk[:, 0] > threshold, prepend=bool(len(edges) % 2))
        edges += (done + np.flatnonzero(changes)).tolist()
        done += len(chunk)
    if not edges:
        raise InputError(f"{cue.path}: {cue.names[0]} never rises: check --cue")
    edges += [done] * (len(edges) % 2)
    times = [round(edge * rate_hz / cue.rate_hz) for edge in edges]
    return [Span(*pair) for pair in zip(times[::2], times[1::2], strict=True)]


def _threshold(cue: Recording) -> float:
    """The middle of its range; but in a column of activity numbers, every one is high."""
    low, high, whole = np.inf, -np.inf, True
    for chunk in cue.chunks():
        low, high = min(low, chunk.min()), max(high, chunk.max())
        whole = whole and not np.any(chunk % 1)
    if high == low:
        return 0
    return low if whole and high - low <= MAX_CLASSES else (low + high) / 2


def place(start: int, length: int, frames: int, block: int) -> int | None:
    """The block boundary at which a cued attempt begins, or None if the recording ends too soon.

    Recordings often stop with their last cue, which rounding alone would then cut short.
    """
    start = -(-start // block) * block
    latest = (frames - length) // block * block
    if start - latest > max(2 * block, _MOST_MOVED * length) or latest < 0:
        return None
    return min(start, latest)
