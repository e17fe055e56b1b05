"""biohush speech: record a person's activities, train a model on them, and practise with it."""

from __future__ import annotations

import argparse
import importlib.util
import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from biohush.apps.speech.spec import MAX_CHANNELS
from biohush_host.cli.help import Parser, sentence
from biohush_host.cli.inputs import add_input_arguments
from biohush_host.cli.options import add_json, note, progress, report
from biohush_host.cli.page import add_no_browser, open_page
from biohush_host.errors import InputError
from biohush_host.monitor.keys import QUIT

if TYPE_CHECKING:
    from biohush_host.live import LiveBoard
    from biohush_host.views.page.server import PageServer

EXAMPLE = "biohush speech record -o monday --activities ah,oh"
_STEP_EXAMPLES = {
    "record": EXAMPLE,
    "train": "biohush speech train monday -o model.json",
    "practice": "biohush speech practice --person Ann",
}
_PAGE = "trainer.html"
_START = " "
_WAIT_S = 0.05
_METHODS = ("lda", "logistic", "mlp", "trees")


def add_arguments(parser: Parser) -> None:
    steps = parser.add_subparsers(prog=parser.prog, required=True, metavar="STEP", dest="step")
    for name, add, run, summary in (
        ("record", _add_record, _record, "prompt a person through activities, and record them"),
        ("train", _add_train, _train, "make a model from recordings, and say how good it is"),
        ("practice", _add_practice, _practice, "the therapy screen, for a board with a model"),
    ):
        step = steps.add_parser(name, help=summary, description=sentence(summary))
        step.example = _STEP_EXAMPLES[name]
        add(step)
        step.set_defaults(run_step=run)


def main(args: argparse.Namespace) -> int:
    args.run_step(args)
    return 0


def _add_record(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", type=Path, required=True, metavar="FOLDER", help="a new folder")
    add("--person", default="", metavar="NAME", help="who is being recorded")
    add("--port", help="a serial port, or a page's address; by default, the only board plugged in")
    listed = parser.add_mutually_exclusive_group().add_argument
    listed("--activities", type=_words, metavar="A,B:SECONDS", help="in place of the published 14")
    listed("--protocol", type=Path, metavar="FILE", help="the same, one on each line")
    add(
        "--repetitions",
        type=_within(int, 1, 200),
        default=6,
        metavar="N",
        help="of each activity (default: 6)",
    )
    add(
        "--rest",
        type=_within(float, 0.25, 60),
        default=2,
        metavar="S",
        help="seconds between attempts (default: 2)",
    )
    add(
        "--calibration",
        type=_within(float, 0, 60),
        default=10,
        metavar="S",
        help="seconds of full effort first (default: 10); 0 skips it",
    )
    add("--seed", type=int, metavar="N", help="fixes the order of the activities")
    add("--plot", action="store_true", help="show the prompts in your browser too")
    add_no_browser(parser)
    add_json(parser)


def _record(args: argparse.Namespace) -> None:
    from biohush_host.apps.speech import protocol
    from biohush_host.monitor.recorder import Recorder
    from biohush_host.monitor.watch import describe
    from biohush_host.trainer.prompter import Prompter
    from biohush_host.trainer.session import Session

    activities = list(protocol.PUBLISHED)
    if args.protocol:
        activities = protocol.read_activities(args.protocol)
    elif args.activities:
        activities = protocol.parse_activities(args.activities)
    folder = args.output
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} exists already: name a new folder")
    session = Session(folder, args.person, [activity.label for activity in activities])
    with _connect(args.port) as board, ExitStack() as stack:
        if board.step > 1:
            raise InputError(f"{board.port} is too slow for every sample: flash with rate=512")
        folder.mkdir(parents=True, exist_ok=True)
        order = protocol.rounds(activities, args.repetitions, args.seed)
        recorder = stack.enter_context(Recorder(session.signal, describe(board, restarted=False)))
        prompter = Prompter(board, recorder, session, note)
        try:
            page = None
            if args.plot or args.no_browser:
                page, pressed = stack.enter_context(_serving(board, recording=True))
                page.show({"ready": {"total": len(order)}})
                open_page(args, page.address(_PAGE))
                note("press Start on the page when you are ready")
                prompter.wait(lambda: _START in pressed)
                prompter.show = lambda prompt: page.show({"prompt": prompt._asdict()})
            prompter.run(order, args.rest, args.calibration)
            if page:
                page.show({"done": {"made": len(session.attempts)}})
        except KeyboardInterrupt:
            note(f"{folder} keeps the {len(session.attempts)} attempts made so far")
            raise
    result = {"session": str(folder), "attempts": len(session.attempts)}
    report(args, result, f"Recorded {len(session.attempts)} attempts in {folder}")


def _add_train(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    sources = "a recording of one activity, or a folder from `speech record`; oldest first"
    add("sources", nargs="+", metavar="LABEL=FILE", help=sources)
    add("-o", "--output", type=Path, required=True, metavar="MODEL.json", help="the model to write")
    add("--cue", metavar="COLUMN", help="an attempt starts where it rises; by default, at onsets")
    add("--length", type=_within(float, 0.2, 8), metavar="S", help="of an attempt, in seconds")
    add("--people", type=_words, metavar="A,A,B", help="whose each recording is")
    add(
        "--features",
        type=_within(int, 1, 108),
        default=20,
        metavar="N",
        help="how many to keep (default: 20)",
    )
    add("--method", choices=_METHODS, help="try only this classifier")
    add("--plot", type=Path, metavar="FILE.png", help="the confusion matrix; default MODEL.png")
    add_json(parser)
    add_input_arguments(parser)


def _train(args: argparse.Namespace) -> None:
    _require("speech", "sklearn")
    from biohush_host.cli.speech_sources import open_sources
    from biohush_host.cli.tasks import check_destinations
    from biohush_host.trainer import report as reporting
    from biohush_host.trainer.examples import Examples
    from biohush_host.trainer.takes import Stream, Take
    from biohush_host.trainer.training import Training
    from biohush_host.views.confusion import draw_confusion

    if args.output.is_dir():
        raise InputError(f"{args.output} is a folder: give --output a file such as model.json")
    plot = args.plot or args.output.with_suffix(".png")
    sources, labels = open_sources(args)
    for source in sources:
        check_destinations(source.recording.path, output=args.output, plot=plot)
    stream = Stream.fitting(sources, args.scale)
    takes = []
    with progress("cleaning", len(sources)) as advance:
        for source in sources:
            takes.append(Take(source, stream))
            advance(1)
    training = Training(Examples(takes, stream, labels, args.length), args.features, args.method)
    training.model.save(args.output)
    found = reporting.figures(training) | {"model": str(args.output), "plot": str(plot)}
    draw_confusion(plot, labels, found["confusion"])
    wrote = f"Wrote {args.output} ({found['method']}, {found['bytes']} bytes) and {plot}"
    report(args, found, f"{reporting.text(found)}\n{wrote}")
    for warning in found["warnings"]:
        note(f"warning: {warning}")


def _add_practice(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--person", required=True, metavar="NAME", help="whose history this adds to")
    add("--reference", type=Path, metavar="PATH", help="a therapist's recorded folder, or a model")
    add("--muscles", type=_words, metavar="A,B", help="the channels' names on the screen")
    add("--history", type=Path, metavar="FOLDER", help="by default, in your application data")
    add("--mute", action="store_true", help="no reward sound")
    add("--port", help="a serial port, or a page's address; by default, the only board plugged in")
    add_no_browser(parser)
    add_json(parser)


def _practice(args: argparse.Namespace) -> None:
    from biohush_host.trainer.history import History
    from biohush_host.trainer.practice import PUBLISHED_MUSCLES, Practice, load_reference
    from biohush_host.views.practice import practice_screen

    reference = load_reference(args.reference) if args.reference else {}
    history = History(args.person, args.history)
    if history.unreadable:
        note(f"note: skipped {history.unreadable} unreadable line(s) of {history.path}")
    with _connect(args.port) as board:
        inputs = board.info.inputs
        muscles = args.muscles or (PUBLISHED_MUSCLES if len(inputs) == MAX_CHANNELS else inputs)
        if len(muscles) != len(inputs):
            raise InputError(f"the board has {len(inputs)} channels: give --muscles as many names")
        practice = Practice(board, history, reference)
        with _serving(board) as (page, pressed), suppress(KeyboardInterrupt):
            opened = open_page(args, page.address(_PAGE))
            while not (QUIT in pressed or (opened and page.deserted)):
                practice.advance(_WAIT_S)
                page.show({"practice": practice_screen(practice, muscles, not args.mute)})
    result = {"history": str(history.path), "attempts": len(history.attempts)}
    report(args, result, f"{history.person} has {len(history.attempts)} attempts in {history.path}")


@contextmanager
def _serving(board: LiveBoard, recording: bool = False) -> Iterator[tuple[PageServer, set[str]]]:
    """The page's server, and the keys that have been pressed on the page."""
    from biohush_host.views.page.relay import Relay
    from biohush_host.views.page.server import PageServer

    pressed: set[str] = set()
    with PageServer() as page:
        Relay(page, board, pressed.add, recording)
        yield page, pressed


def _connect(port: str | None) -> LiveBoard:
    from biohush_host.live import LiveBoard

    board = LiveBoard(port)
    if board.info.app != "speech":
        board.close()
        raise InputError(f"{board.port} runs {board.info.app}: flash it with --app speech")
    return board


def _require(extra: str, *modules: str) -> None:
    for module in modules:
        if not importlib.util.find_spec(module):
            raise InputError(f'{module} is not installed: pip install "biohush[{extra}]"')


def _words(text: str) -> list[str]:
    return [word.strip() for word in text.split(",")]


def _within(kind: type, low: float, high: float) -> Callable[[str], Any]:
    def parse(text: str) -> Any:
        try:
            value = kind(text)
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            raise argparse.ArgumentTypeError(f"{text!r} is not a number from {low} to {high}")
        return value

    return parse
