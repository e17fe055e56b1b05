"""The arguments by which `run` and `compare` say what to process, and where."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from biohush_host import apps
from biohush_host.cli.cues import cue_changes, open_signals
from biohush_host.cli.help import rarely
from biohush_host.cli.inputs import add_input_arguments, open_input
from biohush_host.cli.options import add_json, add_settings, note
from biohush_host.errors import InputError
from biohush_host.job import APPS
from biohush_host.recordings import Recording
from biohush_host.targets.runs.channels import reconsider
from biohush_host.targets.runs.task import Task, channels_wanted

PLOT_SUFFIXES = (".png", ".svg", ".pdf")


def add_task_arguments(parser: argparse.ArgumentParser, input_help: str, targets: str) -> None:
    parser.add_argument("app", choices=APPS, metavar="APP", help=", ".join(APPS))
    parser.add_argument("input", type=Path, metavar="INPUT", help=input_help)
    parser.add_argument("--on", metavar="TARGET", help=targets)
    parser.add_argument("--plot", type=Path, metavar="FILE.png", help="draw the result")
    rarely(parser).add_argument("--cue", metavar="COLUMN", help="an attempt starts where it rises")
    add_settings(parser)
    add_json(parser)
    add_input_arguments(parser)


def open_task(args: argparse.Namespace, path: Path) -> Task:
    settings = dict(args.set)
    changes = None
    open_recording: Callable[..., Recording] = open_input
    if getattr(args, "cue", None):
        if not apps.traits(args.app).attempt_blocks:
            cued = " or ".join(app for app in APPS if apps.traits(app).attempt_blocks)
            raise InputError(f"--cue is for the {cued} app, not {args.app}: leave it out")
        changes = partial(cue_changes, args, path)
        open_recording = open_signals
    wanted = channels_wanted(args.app, settings)
    try:
        recording = open_recording(args, path, wanted)
    except InputError:
        if not (recorded := _recorded_settings(args, path)):
            raise
        wanted = channels_wanted(args.app, recorded | settings)
        recording = open_recording(args, path, wanted)
    channels, said = reconsider(args.app, settings, recording, chosen=bool(args.channels))
    if said:
        note(f"note: {path}: {said}")
    if channels:
        recording = open_input(args, path, wanted, channels)
    task = Task.create(args.app, settings, recording, args.scale, changes)
    if task.capture and (until := task.replays_until()) < task.feed.frames:
        seconds = until / task.job.shape.rate_hz
        note(f"note: {path}: from {seconds:g} s it lacks samples that the board's app had seen")
    return task


def _recorded_settings(args: argparse.Namespace, path: Path) -> dict[str, str]:
    """Those of a board's recording of this app, which may give it more inputs than by default."""
    with suppress(InputError):
        if (capture := open_input(args, path).capture) and capture.app == args.app:
            return dict(capture.settings)
    return {}


def check_destinations(source: Path, **options: Path | None) -> None:
    """Refuse, before a long run, what could not be written or would destroy something."""
    taken = {source.resolve(): "the input"}
    for option, path in options.items():
        if path is None:
            continue
        if option == "plot" and path.suffix.lower() not in PLOT_SUFFIXES:
            raise InputError(f"cannot draw {path}: end the name in {', '.join(PLOT_SUFFIXES)}")
        if not path.parent.is_dir() or path.is_dir():
            raise InputError(f"cannot write {path}: give --{option} a file in a folder that exists")
        if path.resolve() in taken:
            raise InputError(f"{path} is also {taken[path.resolve()]}: give --{option} a new name")
        taken[path.resolve()] = f"--{option}"
