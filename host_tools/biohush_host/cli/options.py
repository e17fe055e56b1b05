"""Options and output that several commands share."""

from __future__ import annotations

import argparse
import json
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from biohush_host.cli.help import rarely
from biohush_host.job import APPS, Job
from biohush_host.toolchain.boards import Board, board_names, load_board
from biohush_host.toolchain.boards.front_ends import front_end_names

_PROGRESS_LINE_S = 5


def add_settings(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--set",
        type=_assignment,
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="an app setting; may be repeated",
    )


def add_board_and_app(parser: argparse.ArgumentParser) -> None:
    boards = ", ".join(board_names())
    parser.add_argument("--board", required=True, help=f"{boards}, or your own TOML file")
    parser.add_argument("--app", required=True, choices=APPS, metavar="APP", help=", ".join(APPS))
    add_front_end(parser)
    add_settings(parser)
    add_json(parser)


def add_front_end(parser: argparse.ArgumentParser) -> None:
    help = f"the sensor's module: {', '.join(front_end_names())}, or your own TOML file"
    parser.add_argument("--front-end", metavar="NAME", help=help)


def board_and_job(args: argparse.Namespace) -> tuple[Board, Job]:
    board = load_board(args.board).with_front_end(args.app, args.front_end)
    job = board.job(args.app, dict(args.set))
    for caution in board.cautions(job):
        note(f"warning: {caution}")
    return board, job


def add_json(parser: argparse.ArgumentParser) -> None:
    rarely(parser).add_argument(
        "--json", action="store_true", help="print the result as one JSON object"
    )


def report(args: argparse.Namespace, result: Mapping[str, Any], text: str) -> None:
    print(json.dumps(result) if args.json else text, flush=True)


def note(text: str) -> None:
    """Tell the user something on the way, leaving standard output to the result."""
    print(text, file=sys.stderr, flush=True)


@contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[int], None]]:
    """Yield a function to call with each amount done: a bar on a terminal, else a line at times."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(escape(label), total=total)
            yield lambda amount: bar.advance(task, amount)
        return

    done, shown_at = 0, time.monotonic()

    def advance(amount: int) -> None:
        nonlocal done, shown_at
        done += amount
        if time.monotonic() - shown_at > _PROGRESS_LINE_S:
            shown_at = time.monotonic()
            note(f"{label}: {100 * done // total}%")

    yield advance


def _assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not KEY=VALUE")
    return name.strip(), value.strip()
