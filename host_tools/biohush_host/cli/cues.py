"""The `--cue` option: a column of the recording that marks each attempt."""

from __future__ import annotations

import argparse
from pathlib import Path

from biohush_host import apps
from biohush_host.cli.inputs import open_input
from biohush_host.errors import InputError
from biohush_host.job import Change, Job
from biohush_host.recordings import Recording
from biohush_host.trainer.cues import place, read_spans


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


def cue_changes(args: argparse.Namespace, path: Path, rate_hz: int) -> list[Change]:
    """What makes the app answer once for each rise of the `--cue` column, and at no other time."""
    cue = open_input(args, path, channels=[args.cue])
    job = Job.create(args.app, dict(args.set) | {"rate": str(rate_hz)})
    block = job.shape.block
    attempt_blocks = apps.traits(args.app).attempt_blocks
    assert attempt_blocks
    length = attempt_blocks(job.tables) * block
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
