"""`biohush build`: write the files that `flash` would copy."""

from __future__ import annotations

import argparse
from pathlib import Path

from biohush_host.cli.options import add_board_and_app, board_and_job, note, report
from biohush_host.cli.wifi_options import add_wifi, chosen_wifi, invite
from biohush_host.errors import InputError
from biohush_host.files import private
from biohush_host.toolchain.build import LIBRARY, Files, build
from biohush_host.toolchain.wifi import ACCESS_FILE, HOTSPOT_HOST, succeed

EXAMPLE = "biohush build --board pico --app ecg -o files"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_board_and_app(parser)
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="DIR", help="the folder to write"
    )
    add_wifi(parser)


def main(args: argparse.Namespace) -> int:
    board, job = board_and_job(args)
    wanted = chosen_wifi(args, board)
    files = build(board, job, wifi=wanted)
    _refuse_to_overwrite(args.output, files)
    keys = args.output / ACCESS_FILE  # the folder keeps them from build to build, as a board does
    if wifi := succeed(keys.read_bytes() if keys.is_file() else None, wanted, args.new_keys, note):
        files[ACCESS_FILE] = wifi.stored()
    for name, content in files.items():
        path = args.output / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if path == keys:
            path.unlink(missing_ok=True)
            private.create(path, content)
        else:
            path.write_bytes(content)
    size = sum(map(len, files.values()))
    result = {"board": args.board, "app": args.app, "files": sorted(files), "bytes": size}
    if wanted and wifi:
        host = HOTSPOT_HOST if wifi.mode == "hotspot" else f"{wifi.hostname}.local"
        result |= invite(args, wifi, host)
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
