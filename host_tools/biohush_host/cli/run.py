"""`biohush run`: put a recording through an app."""

from __future__ import annotations

import argparse
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

from biohush_host.cli.options import note, progress, report
from biohush_host.cli.tasks import add_task_arguments, check_destinations, open_task
from biohush_host.recordings import EventWriter, open_writer
from biohush_host.targets import Target, default_target, open_target
from biohush_host.targets.runs.outcome import Outcome
from biohush_host.targets.runs.task import Task

if TYPE_CHECKING:
    from biohush_host.views.before_after import BeforeAfter

EXAMPLE = "biohush run ecg demo/ecg.wav -o clean.csv --plot ecg.png"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    targets = (
        "reference, micropython (the default where it runs), emulator, ulab, circuitpython, "
        "or a serial port"
    )
    add_task_arguments(parser, "a recording: WAV, FLAC, Ogg, EDF, BDF, WFDB or text", targets)
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="write the output: .wav, .csv or .edf"
    )
    parser.add_argument("--events", type=Path, metavar="FILE.csv", help="write the events too")


def main(args: argparse.Namespace) -> int:
    check_destinations(args.input, output=args.output, events=args.events, plot=args.plot)
    task = open_task(args, args.input)
    name = args.on or default_target()
    target = open_target(name)
    picture = None
    if args.plot:
        from biohush_host.views.before_after import BeforeAfter

        picture = BeforeAfter(task.job.shape.rate_hz, task.feed.frames, task.feed.level())
    outcome = Outcome(task, name)
    _write(args, task, target, outcome, picture)
    if picture:
        picture.save(args.plot, f"{args.app}: {args.input.name}, on {target.description}")
    for text in outcome.notes():
        note(f"note: {args.input}: {text}")
    result = {
        "app": args.app,
        "target": name,
        "output": args.output and str(args.output),
        "samples": task.feed.frames,
        "rate_hz": task.job.shape.rate_hz,
        "events": outcome.counts,
        "health": outcome.health,
    }
    if summary := outcome.summary():
        result["summary"] = summary
    written = [str(path) for path in (args.output, args.events, args.plot) if path]
    report(args, result, _describe(result, target, written))
    return 0


def _write(
    args: argparse.Namespace,
    task: Task,
    target: Target,
    outcome: Outcome,
    picture: BeforeAfter | None,
) -> None:
    """Run the task into the files asked for, which appear only if the whole run succeeds."""
    job, feed = task.job, task.feed
    with ExitStack() as stack:
        writer = args.output and stack.enter_context(
            open_writer(args.output, job.shape.rate_hz, [job.app], feed.unit, feed.scale)
        )
        log = args.events and stack.enter_context(EventWriter(args.events))
        advance = stack.enter_context(progress(job.app, feed.frames))
        chunks = map(picture.before.add, task.chunks()) if picture else None
        for result in task.run(target, chunks):
            if writer:
                writer.write(result.output)
            if picture:
                picture.after.add(result.output)
            for row in outcome.add(result):
                if log:
                    log.write(*row)
                if picture:
                    picture.mark(*row)
            advance(len(result.output))


def _describe(result: dict[str, Any], target: Target, written: list[str]) -> str:
    wrote = f"wrote {', '.join(written)}" if written else "wrote nothing (-o names a file)"
    lines = [
        f"{result['app']} on {target.description}: {wrote}, "
        f"{result['samples'] / result['rate_hz']:g} s at {result['rate_hz']} Hz"
    ]
    for title, counts in (("events", result["events"]), ("counters", result["health"])):
        if shown := [f"{name} {count:g}" for name, count in counts.items() if count]:
            lines.append(f"{title}: {', '.join(shown)}")
    if "summary" in result:
        lines.append(result["summary"]["text"])
    return "\n".join(lines)
