"""`biohush compare`: does a target compute what the reference computes?"""

from __future__ import annotations

import argparse
import multiprocessing
import tempfile
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from biohush_host.cli.inputs import open_input
from biohush_host.cli.options import progress, report
from biohush_host.cli.tasks import add_task_arguments, check_destinations, open_task
from biohush_host.errors import BiohushError, InputError
from biohush_host.job import Job
from biohush_host.recordings import Recording, list_recordings
from biohush_host.targets import CIRCUITPYTHON, Result, Target, is_port, open_target, unix
from biohush_host.targets.runs import tolerance
from biohush_host.targets.runs.comparison import Comparison, compare
from biohush_host.targets.runs.replay import compare_replay, judges_events
from biohush_host.targets.runs.task import Task
from biohush_host.toolchain import images

EXAMPLE = "biohush compare ecg demo/ecg.wav --on emulator"
RECORDING = "recording"


@dataclass
class Outcome:
    """One file's comparison, or the error that prevented it."""

    path: Path
    status: int
    verdict: str
    rate_hz: int = 0
    found: Comparison | None = None

    def summary(self) -> dict[str, Any]:
        facts = {"file": str(self.path), "equal": not self.status, "verdict": self.verdict}
        names = ("samples", "differing", "first_sample", "largest") if self.found else ()
        return facts | {name: getattr(self.found, name) for name in names}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    targets = (
        "micropython (the default where it runs), emulator, ulab or circuitpython (those two "
        "within a tolerance), a serial port, or "
        f"{RECORDING}: the board's own output in a file that monitor made"
    )
    add_task_arguments(parser, "a recording, or a folder of them", targets)


def main(args: argparse.Namespace) -> int:
    check_destinations(args.input, plot=args.plot)
    args.on = args.on or _default_target()
    if args.on != RECORDING:
        open_target(args.on)  # a wrong name is one error, not one for each file
    outcomes = _compare_folder(args) if args.input.is_dir() else [_compare_file(args, args.input)]
    statuses = {outcome.status for outcome in outcomes}
    status = 1 if 1 in statuses else max(statuses)
    result = {"app": args.app, "target": args.on, "equal": not status}
    if args.input.is_dir():
        result["files"] = [outcome.summary() for outcome in outcomes]
        text = _table(args, outcomes)
    else:
        result |= outcomes[0].summary()
        text = f"{args.app} on {args.on} against the reference: {outcomes[0].verdict}"
    if plot := _draw(args, outcomes):
        result["plot"] = str(plot)
        text += f"\nplot: {plot}"
    report(args, result, text)
    return status


def _default_target() -> str:
    if unix.available():
        return "micropython"
    if images.find_pico():
        return "emulator"
    raise InputError("nothing here can run the firmware: run `biohush images`, or give --on PORT")


def _compare_file(args: argparse.Namespace, path: Path, alone: bool = True) -> Outcome:
    task = open_task(args, path)
    watcher = progress(path.name, task.feed.frames) if alone else nullcontext(lambda _: None)
    with watcher as advance:
        expected = _counted(task.run(_reference(args.on, task.job)), advance)
        if args.on == RECORDING:
            found = compare_replay(task, expected, _played(args, path, task))
        else:
            found = compare(expected, task.run(open_target(args.on)))
    rate_hz = task.job.shape.rate_hz
    if args.on in CIRCUITPYTHON:
        holds, text = tolerance.judge(found, rate_hz)
    else:
        holds, text = found.exact, verdict(found, task.job)
    if args.on == RECORDING and task.capture and not judges_events(task.capture):
        text += f"; judged by its samples alone, since firmware {task.capture.firmware} made it"
    if args.on == RECORDING and task.capture and task.capture.output_only:
        text += f"; not replayed from {task.replays_until() / rate_hz:g} s, as it lacks inputs"
    return Outcome(path, int(not holds), text, rate_hz, found)


def _reference(target: str, job: Job) -> Target:
    if target not in CIRCUITPYTHON:
        return open_target("reference")
    from biohush_host.targets.circuitpython import reference_for

    return reference_for(job)


def _try_file(args: argparse.Namespace, path: Path) -> Outcome:
    try:
        return _compare_file(args, path, alone=False)
    except BiohushError as error:
        return Outcome(path, error.exit_status, f"not compared: {error}")


def _compare_folder(args: argparse.Namespace) -> list[Outcome]:
    Job.create(args.app, dict(args.set))
    paths = list_recordings(args.input)
    if not paths:
        raise InputError(f"{args.input} holds no recordings: give another folder, or a file")
    workers = 1 if is_port(args.on) else None  # a board does one file at a time
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
    outcomes = []
    try:
        with progress(args.input.name, len(paths)) as advance:
            for outcome in pool.map(partial(_try_file, args), paths):
                outcomes.append(outcome)
                advance(1)
    finally:
        pool.shutdown(cancel_futures=True)
    return outcomes


def _counted(results: Iterable[Result], advance: Callable[[int], None]) -> Iterator[Result]:
    for result in results:
        advance(len(result.output))
        yield result


def _played(args: argparse.Namespace, path: Path, task: Task) -> Recording:
    capture = task.feed.recording.capture
    if capture and capture.step > 1:
        lack = capture.lacks_inputs() or f"it holds only one sample in {capture.step}"
        raise InputError(f"{path} cannot be replayed: {lack}. Check that board with --on PORT")
    if capture and any(stretch.start == 0 for stretch in capture.output_only):
        lack = capture.lacks_inputs()
        raise InputError(f"{path} cannot be replayed: {lack}. Record again on a better link")
    if not task.capture or not task.replays_until():
        raise InputError(
            f"{path} is not a whole recording of {args.app} from its start: "
            "make one with `biohush monitor --record`"
        )
    return open_input(args, path, channels=[task.capture.output])


def verdict(found: Comparison, job: Job) -> str:
    if found.first_sample is not None:
        expected, got = found.excerpt[found.first_sample - found.excerpt_start]
        return (
            f"DIFFERENT, first at sample {found.first_sample} "
            f"({found.first_sample / job.shape.rate_hz:.4f} s): {got} for {expected}; "
            f"{found.differing} of {found.samples} samples differ, by up to {found.largest}"
        )
    if pair := found.first_event:
        left, right = (
            f"{event.name}={job.event_text(event)} at sample {event.sample}" if event else "nothing"
            for event in pair
        )
        return f"DIFFERENT, in the events: {right} for {left}"
    events = f", {len(found.expected_events)} events" if found.expected_events else ""
    return f"equal: {found.samples} samples{events}"


def _table(args: argparse.Namespace, outcomes: list[Outcome]) -> str:
    names = [str(outcome.path.relative_to(args.input)) for outcome in outcomes]
    width = max(map(len, names))
    rows = [f"{name:{width}}  {o.verdict}" for name, o in zip(names, outcomes, strict=True)]
    equal = sum(not outcome.status for outcome in outcomes)
    return "\n".join([*rows, f"{args.app} on {args.on}: {equal} of {len(outcomes)} files equal"])


def _draw(args: argparse.Namespace, outcomes: list[Outcome]) -> Path | None:
    """Draw the first difference: to --plot, or else to a temporary file."""
    compared = [outcome for outcome in outcomes if outcome.found]
    worst = max(compared, key=lambda outcome: outcome.status, default=None)
    if not worst or not worst.found or not (worst.status or args.plot):
        return None
    from biohush_host.views.difference import draw_difference

    path: Path = args.plot or Path(tempfile.mkdtemp(prefix="biohush-"), "difference.png")
    draw_difference(path, worst.found, args.on, f"{worst.path.name}: {worst.verdict}")
    return path
