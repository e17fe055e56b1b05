"""`biohush wiring`: a picture of what goes to each pin."""

import argparse
from pathlib import Path

from biohush_host.cli import options
from biohush_host.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_board_and_app(parser)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE.svg")


def main(args: argparse.Namespace) -> int:
    from biohush_host.toolchain.circuits import wiring  # needs an extra, which --help should not

    if args.output.suffix.lower() != ".svg":
        raise InputError(f"the picture is SVG, so {args.output.name} must end in .svg")
    board, job = options.board_and_job(args)
    args.output.write_text(wiring.draw(board, job), encoding="utf-8")
    pins = {pin: wire._asdict() for pin, wire in wiring.wires(board, job).items()}
    result = {"output": str(args.output), "pins": pins}
    options.report(args, result, f"drew {args.output}: open it in a web browser")
    return 0
