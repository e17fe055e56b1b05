"""`biohush run`: put a recording through an app."""

from __future__ import annotations

import argparse
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

from biohush_host import apps
from biohush_host.cli.options import progress, report
from biohush_host.cli.tasks import add_task_arguments, check_destinations, open_task
from biohush_host.recordings import EventWriter, open_writer
from biohush_host.targets import Target, default_target, open_target
from biohush_host.targets.runs.task import Task

if TYPE_CHECKING:
    from biohush_host.views.before_after import BeforeAfter


def add_arguments(parser: argparse.ArgumentParser) -> None:
    targets = (
        "reference, micropython (the default where it runs), emulator, ulab, circuitpython, "
        "or a serial port"
    )
    add_task_arguments(parser, "a recording: WAV, FLAC, Ogg, EDF, BDF, WFDB or text", targets)
    parser.add_argument("-o", "--output", type=Path, required=True, help="a .wav, .csv or .edf")
    parser.add_argument("--events", type=Path, metavar="FILE.csv", help="write the events too")


def main(args: argparse.Namespace) -> int:
    check_destinations(args.input, output=args.output, events=args.events, plot=args.plot)
    task = open_task(args, args.input)
    name = args.on or default_target()
    target = open_target(name)
    picture = None
    if args.plot:
        from biohush_host.views.before_after import BeforeAfter

        picture = BeforeAfter(task.job.shape.rate_hz, task.feed.frames)
    result = {"app": args.app, "target": name, "output": str(args.output)}
    result |= process(task, target, args.output, args.events, picture)
    if picture:
        picture.save(args.plot, f"{args.app}: {args.input.name}, on {target.description}")
    report(args, result, _describe(result, target))
    return 0


def process(
    task: Task, target: Target, output: Path, events: Path | None, picture: BeforeAfter | None
) -> dict[str, Any]:
    """Write the files, which appear only if the whole run succeeds, and return a summary."""
    job, feed, rate_hz = task.job, task.feed, task.job.shape.rate_hz
    counts: Counter[str] = Counter()
    health: dict[str, float] = {}
    summariser = apps.optional_part(job.app, "summary")
    summary = summariser.Summary() if summariser else None
    with ExitStack() as stack:
        writer = stack.enter_context(open_writer(output, rate_hz, [job.app], feed.unit, feed.scale))
        log = stack.enter_context(EventWriter(events)) if events else None
        advance = stack.enter_context(progress(job.app, feed.frames))
        chunks = map(picture.before.add, task.chunks()) if picture else None
        for result in task.run(target, chunks):
            writer.write(result.output)
            if picture:
                picture.after.add(result.output)
            for event in result.events:
                counts[event.name] += 1
                if summary:
                    summary.add(event.name, event.value)
                row = max(0, event.sample) / rate_hz, event.name, job.event_text(event)
                if log:
                    log.write(*row)
                if picture:
                    picture.mark(*row)
            health = result.health
            advance(len(result.output))
    totals = {"samples": feed.frames, "rate_hz": rate_hz, "events": counts, "health": health}
    return totals | ({"summary": summary.result()} if summary else {})


def _describe(result: dict[str, Any], target: Target) -> str:
    lines = [
        f"{result['app']} on {target.description}: wrote {result['output']}, "
        f"{result['samples'] / result['rate_hz']:g} s at {result['rate_hz']} Hz"
    ]
    for title, counts in (("events", result["events"]), ("counters", result["health"])):
        if shown := [f"{name} {count:g}" for name, count in counts.items() if count]:
            lines.append(f"{title}: {', '.join(shown)}")
    if "summary" in result:
        lines.append(result["summary"]["text"])
    return "\n".join(lines)
