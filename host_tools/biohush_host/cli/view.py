"""`biohush view`: scroll, zoom and play a recording in the browser."""

from __future__ import annotations

import argparse
import time
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np

from biohush_host.cli.inputs import add_input_arguments, open_input
from biohush_host.cli.options import add_json, add_settings, note, progress
from biohush_host.cli.page import add_no_browser, open_page
from biohush_host.cli.tasks import open_task
from biohush_host.errors import InputError
from biohush_host.job import APPS, Samples
from biohush_host.monitor.speaker import Speaker
from biohush_host.recordings import Recording
from biohush_host.recordings.capture import (
    CHANGE,
    MV,
    NOTE,
    OUTPUT,
    OUTPUT_ONLY,
    RESET,
    Mark,
    read_marks,
)
from biohush_host.recordings.source import FULL_SCALE_UNIT, Q15_ONE, Q15_UNIT, Values
from biohush_host.targets import default_target, open_target
from biohush_host.views.page.review import Review
from biohush_host.views.page.server import PageServer
from biohush_host.views.sheet import Sheet

EXAMPLE = "biohush view demo/stethoscope.wav --app stethoscope"
_MOST_CHANNELS = 7
_FULL_SCALE = "full scale"
_FLAGGED = (CHANGE, NOTE, OUTPUT_ONLY, RESET)
_WAIT_S = 0.1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", type=Path, metavar="FILE", help="any recording that run reads")
    add(
        "--app",
        choices=APPS,
        metavar="APP",
        help="put it through this app, and show the output and events too",
    )
    add("--events", type=Path, metavar="FILE.csv", help="mark the events that run wrote")
    add("--device", help="play on this sound device, by number or name, and not in the browser")
    add_no_browser(parser)
    add_json(parser)
    add_settings(parser)
    add_input_arguments(parser)


def main(args: argparse.Namespace) -> int:
    if args.set and not args.app:
        raise InputError("--set changes an app's settings: add --app, or leave --set out")
    with ExitStack() as stack:
        speaker = stack.enter_context(Speaker(args.device)) if args.device else None
        review = Review(open_sheet(args), args.input.name, speaker)
        page = stack.enter_context(PageServer(review.routes))
        page.obey = review.obey
        with suppress(KeyboardInterrupt):
            opened = open_page(args, page.address("review.html"))
            while not (review.finished or (opened and page.deserted)):
                time.sleep(_WAIT_S)
    return 0


def open_sheet(args: argparse.Namespace) -> Sheet:
    marks = list(read_marks(args.events)) if args.events else []
    return _processed(args, marks) if args.app else _as_stored(args, marks)


def _as_stored(args: argparse.Namespace, marks: list[Mark]) -> Sheet:
    recording = _open_channels(args)
    capture = recording.capture
    marks += (it for it in recording.marks() if it.is_event or it.name in _FLAGGED)
    divisors: list[float] = [Q15_ONE if unit == Q15_UNIT else 1 for unit in recording.units]
    units = [_FULL_SCALE if it in (Q15_UNIT, FULL_SCALE_UNIT) else it for it in recording.units]
    if capture and capture.in_mv and recording.board_scale:  # a WAV has the gain only in its marks
        units = [MV] * len(units)
        divisors = [capture.counts_per_mv / recording.board_scale] * len(units)
    chunks = (chunk / divisors for chunk in recording.chunks())
    gaps = capture.lost + capture.dropped if capture else []
    inputs = [at for at, name in enumerate(recording.names) if name != OUTPUT]
    blanks = [(stretch, inputs) for stretch in capture.output_only] if capture else []
    return Sheet(recording.names, units, recording.rate_hz, chunks, marks, gaps, blanks)


def _open_channels(args: argparse.Namespace) -> Recording:
    """Those asked for; or all the signals, with a board's output, as far as a screen holds."""
    recording = open_input(args, args.input)
    if recording.capture and not args.channels:
        return open_input(args, args.input, channels=recording.capture.names)
    if len(recording.names) > _MOST_CHANNELS:
        note(f"note: showing {_MOST_CHANNELS} of {len(recording.names)} channels; --channels picks")
        first = args.channels or [str(number + 1) for number in range(_MOST_CHANNELS)]
        return open_input(args, args.input, channels=first[:_MOST_CHANNELS])
    return recording


def _processed(args: argparse.Namespace, marks: list[Mark]) -> Sheet:
    task = open_task(args, args.input)
    job, feed = task.job, task.feed

    def chunks() -> Iterator[Values]:
        inputs = task.chunks()
        held: Samples = np.empty((0, len(job.shape.inputs)), np.int64)
        with progress(job.app, feed.frames) as advance:
            for result in task.run(open_target(default_target())):
                for event in result.events:
                    time_s = max(0, event.sample) / feed.rate_hz
                    marks.append(Mark(time_s, event.name, job.event_text(event)))
                while len(held) < len(result.output):
                    held = np.concatenate([held, next(inputs)])
                raw, held = np.split(held, [len(result.output)])
                yield np.column_stack([raw, result.output]) / (Q15_ONE if plain else feed.scale)
                advance(len(raw))

    plain = feed.unit in (Q15_UNIT, FULL_SCALE_UNIT)
    names = [*job.shape.inputs, OUTPUT]
    units = [_FULL_SCALE if plain else feed.unit] * len(names)
    stretches = task.capture.output_only if task.capture else []
    blanks = [(stretch, range(len(names))) for stretch in stretches]
    return Sheet(names, units, feed.rate_hz, chunks(), marks, blanks=blanks)
