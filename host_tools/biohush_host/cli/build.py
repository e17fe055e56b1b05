"""`biohush build`: write the files that `flash` would copy."""

from __future__ import annotations

import argparse
from pathlib import Path

from biohush_host.cli.options import add_board_and_app, board_and_job, report
from biohush_host.errors import InputError
from biohush_host.toolchain.build import LIBRARY, Files, build


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_board_and_app(parser)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR")


def main(args: argparse.Namespace) -> int:
    board, job = board_and_job(args)
    files = build(board, job)
    _refuse_to_overwrite(args.output, files)
    for name, content in files.items():
        path = args.output / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    size = sum(map(len, files.values()))
    result = {"board": args.board, "app": args.app, "files": sorted(files), "bytes": size}
    text = f"{args.app} for {board.name}: {len(files)} files, {size} bytes, in {args.output}"
    report(args, result, text)
    return 0


def _refuse_to_overwrite(folder: Path, files: Files) -> None:
    """An earlier build may be replaced, but not someone's own main.py."""
    for name, content in files.items():
        path = folder / name
        program = name.endswith(".py") and not name.startswith(LIBRARY)
        if program and path.is_file() and path.read_bytes() != content:
            raise InputError(f"{path} is not biohush's: move it, or give -o another folder")
