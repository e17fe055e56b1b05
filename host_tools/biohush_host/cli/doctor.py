"""`biohush doctor`: check the computer, the board and the wiring."""

import argparse
import contextlib
import itertools
import sys
from pathlib import Path

from biohush_host.cli import options
from biohush_host.errors import InputError
from biohush_host.measure.doctor import Check, examine, report
from biohush_host.measure.doctor.examination import LISTEN_S
from biohush_host.toolchain.boards.front_ends import load_front_end

EXAMPLE = "biohush doctor --seconds 10"
_SECONDS = (1, 60)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", help="the board's serial port; by default, the only board's")
    parser.add_argument(
        "--seconds", type=float, default=LISTEN_S, help="how long to listen (default: %(default)g)"
    )
    parser.add_argument(
        "--loopback",
        action="store_true",
        help="play loud tones through the filtered output into an input, with nobody attached",
    )
    parser.add_argument(
        "--plot",
        type=Path,
        metavar="FILE.png",
        help="where the loopback's picture goes (default: loopback.png, or a name that is free)",
    )
    options.add_front_end(parser)
    options.add_json(parser)


def main(args: argparse.Namespace) -> int:
    if not _SECONDS[0] <= args.seconds <= _SECONDS[1]:
        raise InputError(f"--seconds must be from {_SECONDS[0]} to {_SECONDS[1]}")
    if args.plot and not args.loopback:
        raise InputError("only a loopback is plotted: add --loopback")
    if args.plot and not (args.plot.suffix in (".png", ".svg") and args.plot.parent.is_dir()):
        raise InputError("--plot must name a .png or .svg file, in a folder that exists")
    module = load_front_end(args.front_end) if args.front_end else None

    def show(check: Check) -> None:
        # If a pipe's reader has gone, the board must still be put back as it was.
        with contextlib.suppress(OSError):
            print(report.as_text(check), file=sys.stderr if args.json else sys.stdout, flush=True)

    result = examine(args.port, args.loopback, args.seconds, options.note, module, show)
    options.report(args, report.as_json(result.checks), f"\n{report.summary(result.checks)}")
    if result.loopback:
        from biohush_host.views import loopback

        names = (Path(f"loopback{number or ''}.png") for number in itertools.count())
        path = args.plot or next(name for name in names if not name.exists())
        loopback.save(result.loopback, path)
        options.note(f"drew {path.name}")
    return 0 if result.passed else 1
