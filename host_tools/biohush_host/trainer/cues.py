"""Attempts that are marked by a column of the recording."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import NamedTuple

import numpy as np

from biohush.apps.speech.spec import MAX_CLASSES, WINDOW_BLOCKS
from biohush_host.cli.inputs import open_input
from biohush_host.errors import InputError
from biohush_host.job import Change, Job
from biohush_host.recordings import Recording

_MOST_MOVED = 1 / 8  # of its length, to fit an attempt in before the end of a recording


class Span(NamedTuple):
    start: int
    stop: int


def open_signals(args: argparse.Namespace, path: Path, wanted: range) -> Recording:
    """Open a recording's signals. The `--cue` column is never one, whatever it is called."""
    if not args.cue or args.channels:
        return open_input(args, path, wanted)
    cue = open_input(args, path, channels=[args.cue]).names[0]
    recording = open_input(args, path, range(wanted.start, wanted.stop + 1))
    if cue not in recording.names and len(recording.names) in wanted:
        return recording
    others = [str(number) for number, name in enumerate(recording.names, 1) if name != cue]
    if not others:
        raise InputError(f"{path} has no signal but the cue: check --cue")
    return open_input(args, path, wanted, others)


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


def cue_changes(args: argparse.Namespace, path: Path, rate_hz: int) -> list[Change]:
    """What makes the app answer once for each rise of the `--cue` column, and at no other time."""
    cue = open_input(args, path, channels=[args.cue])
    job = Job.create("speech", dict(args.set) | {"rate": str(rate_hz)})
    block = job.shape.block
    length = job.tables["windows"] * WINDOW_BLOCKS * block
    frames = round(cue.frames * rate_hz / cue.rate_hz)
    last_block = (frames - 1) // block * block
    changes = [Change(0, "onset", "off")]
    for span in read_spans(cue, rate_hz):
        start = place(span.start, length, frames, block)
        in_time = max(0, min(span.start, last_block - block))  # to be abandoned in the last block
        changes.append(Change(in_time if start is None else start, "attempt"))
    if start is None:
        changes.append(Change(last_block, "abandon"))
    return changes
