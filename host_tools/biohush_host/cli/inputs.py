"""The options of every command that reads a recording."""

from __future__ import annotations

import argparse
import math
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from biohush_host.cli.help import rarely

if TYPE_CHECKING:
    from biohush_host.recordings import Recording


def add_input_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--rate",
        type=positive_number,
        metavar="HZ",
        help="samples a second, if the file does not say",
    )
    parser.add_argument(
        "--channels", type=_words, metavar="A,B", help="channels by name, or by number from 1"
    )
    group = rarely(parser)
    group.add_argument(
        "--scale",
        type=positive_number,
        metavar="COUNTS",
        help="counts (32768 is full scale) per input unit; by default, audio keeps its level "
        "and anything else is fitted",
    )
    group.add_argument(
        "--gaps",
        choices=("fill", "join"),
        help="at missing values and jumps in time: hold the last value, or close the gap up",
    )
    group.add_argument(
        "--outliers",
        choices=("mend", "keep"),
        default="mend",
        help="for values in text or arrays that lie far outside the signal; by default, mend",
    )
    group.add_argument("--decimal", choices=("point", "comma"), help="a text file's decimal mark")
    group.add_argument("--encoding", metavar="NAME", help="a text file's encoding, such as cp1251")


def open_input(
    args: argparse.Namespace,
    path: str | Path,
    wanted: range | None = None,
    channels: Sequence[str] | None = None,
) -> Recording:
    """Open a recording as the options say, and tell the user what was assumed about it.

    `wanted` is how many channels the app can take. `channels` stands in for --channels, to read
    something else from the same file, such as a cue.
    """
    from biohush_host.recordings.formats import open_file
    from biohush_host.recordings.source import Hints

    hints = Hints(
        args.rate, args.gaps, args.decimal, args.encoding, args.outliers, bool(args.scale)
    )
    if channels and not wanted:
        hints = replace(hints, outliers="keep")  # a cue may be one pulse
    recording = open_file(Path(path), hints, channels or args.channels, wanted)
    if args.scale and recording.full_scale:
        recording.notes.append("--scale is not used: these are the samples that the board had")
    if not channels:
        for note in recording.notes:
            print(f"note: {recording.path}: {note}", file=sys.stderr)
    return recording


def positive_number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number above zero")
    return value


def _words(text: str) -> list[str]:
    return [word.strip() for word in text.split(",")]
