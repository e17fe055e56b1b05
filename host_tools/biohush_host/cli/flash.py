"""`biohush flash`: install an app on a board."""

from __future__ import annotations

import argparse

from biohush_host.cli.options import add_board_and_app, board_and_job, note, report
from biohush_host.cli.wifi_options import add_wifi, chosen_wifi, invite
from biohush_host.toolchain.flash import flash

EXAMPLE = "biohush flash --board pico --app ecg --set mains=50"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_board_and_app(parser)
    parser.add_argument("--port", help="the board's serial port; found by itself if there is one")
    add_wifi(parser)


def main(args: argparse.Namespace) -> int:
    board, job = board_and_job(args)
    wifi = chosen_wifi(args, board)
    result = flash(board, job, args.port, dict(args.set), note, wifi, args.new_keys)
    if wifi:
        result |= invite(args, result.pop("wifi"), result.pop("host"))
    text = (
        f"{args.app} is on {board.name} at {result['port']}: "
        f"{result['copied']} of {result['files']} files copied, all verified"
    )
    report(args, result, text)
    return 0
