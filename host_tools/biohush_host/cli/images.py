"""`biohush images`: download stock firmware. No other command uses the network."""

from __future__ import annotations

import argparse

from biohush_host.cli.options import add_json, note, report
from biohush_host.errors import BoardError
from biohush_host.toolchain import images
from biohush_host.toolchain.boards import load_board

EXAMPLE = "biohush images --board esp32"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--board", help="this board's image, instead of those for the emulator")
    parser.add_argument("--mirror", metavar="URL", help="a web folder to use, not the vendors'")
    add_json(parser)


def main(args: argparse.Namespace) -> int:
    wanted = [images.named(load_board(args.board).image)] if args.board else images.EMULATED
    states, failures = {}, []
    for image in wanted:
        try:
            states[image.name] = "downloaded" if images.download(image, args.mirror) else "present"
            note(f"{image.name}: {states[image.name]}")
        except BoardError as error:
            failures.append(error)
    if failures:
        others = f" (and {len(failures) - 1} more failed)" if failures[1:] else ""
        raise BoardError(f"{failures[0]}{others}")
    folder = images.folder()
    report(args, {"folder": str(folder), "images": states}, f"{len(states)} image(s) in {folder}")
    return 0
