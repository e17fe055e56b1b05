"""`biohush bench`: cycles, load, heap and latency."""

import argparse

from biohush_host.cli import options
from biohush_host.errors import InputError
from biohush_host.job import APPS
from biohush_host.measure.bench import summary
from biohush_host.targets import is_port
from biohush_host.toolchain.boards import load_board

EXAMPLE = "biohush bench --app ecg"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--on",
        "--port",
        default="emulator",
        metavar="TARGET",
        help="emulator (the default), or the serial port of a board that is attached to nobody",
    )
    parser.add_argument("--board", default="pico", help="the board at that port (default: pico)")
    parser.add_argument(
        "--app",
        choices=APPS,
        action="append",
        metavar="APP",
        help=f"only this one of {', '.join(APPS)}; may repeat",
    )
    options.add_json(parser)


def main(args: argparse.Namespace) -> int:
    board = load_board(args.board)
    if args.on != "emulator" and not is_port(args.on):
        raise InputError(f"{args.on!r} has no cycles to count: give --on emulator or a serial port")
    if board.runtime != "micropython":
        raise InputError(f"{board.name} runs no viper kernels: give a MicroPython --board")
    if args.on == "emulator" and board.chip != load_board("pico").chip:
        raise InputError(f"only the RP2040 is emulated: give the {board.name}'s port with --on")
    wired = (app for app in APPS if app in board.apps and app not in board.unsupported)
    apps = list(dict.fromkeys(args.app or wired))
    result = summary.measure(args.on, board, apps, options.note)
    options.report(args, result, summary.markdown(result))
    return 0
