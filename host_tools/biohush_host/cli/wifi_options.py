"""`--wifi`, for `flash` and `build`: asking for a network, and telling how to reach the page."""

from __future__ import annotations

import argparse
import getpass
import sys
from pathlib import Path
from typing import Any

from biohush_host.cli.options import note
from biohush_host.errors import InputError
from biohush_host.files import private
from biohush_host.toolchain import images
from biohush_host.toolchain.boards import Board
from biohush_host.toolchain.wifi import MODES, Wifi, check_name
from biohush_host.views import codes

_MOST_LINE_CHARS = 200


def add_wifi(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--wifi",
        choices=MODES,
        help="serve the page to a phone: on the board's own network, or on one that it asks for",
    )
    parser.add_argument(
        "--new-keys", action="store_true", help="replace the board's keys, so that old codes fail"
    )
    parser.add_argument(
        "--codes", type=Path, metavar="DIR", help="where to save the QR codes (default: here)"
    )


def chosen_wifi(args: argparse.Namespace, board: Board) -> Wifi | None:
    """With new keys. Whatever can be refused is refused before a password is asked for."""
    if not args.wifi:
        if args.new_keys or args.codes:
            raise InputError("--new-keys and --codes are for Wi-Fi: add --wifi hotspot or join")
        return None
    board.wifi()
    if args.codes and not args.codes.is_dir():
        raise InputError(f"there is no folder {args.codes}: make it, or give --codes another")
    if images.named(board.image) not in images.EMULATED:
        note(f"warning: Wi-Fi has never run with {board.image}, even on an emulator")
    if args.wifi == "hotspot":
        return Wifi.hotspot()
    name = _ask("The network's name")
    check_name(name)
    return Wifi.join(name, _ask("Its password (not shown)", hidden=True))


def _ask(question: str, hidden: bool = False) -> str:
    """One line, from the keyboard or a pipe. Its spaces count, but not a byte-order mark."""
    try:
        if hidden and sys.stdin.isatty():
            return getpass.getpass(f"{question}: ")
        print(f"{question}: ", end="", file=sys.stderr, flush=True)
        line = sys.stdin.readline(_MOST_LINE_CHARS)
    except EOFError:
        line = ""
    except UnicodeError:
        raise InputError("that is not text in this terminal's encoding: type it again") from None
    if not (line and sys.stdin.isatty()):
        note("")
    if not line:
        raise InputError("--wifi join reads two lines: give the network's name, then its password")
    return line.removeprefix("\ufeff").rstrip("\r\n")


def invite(args: argparse.Namespace, wifi: Wifi, host: str) -> dict[str, Any]:
    """Save the codes, and show them unless the result is to be JSON. Return that result's part.

    A joined network's password is its owner's secret, and is neither shown nor saved.
    """
    page = wifi.address(host)
    result: dict[str, Any] = {"wifi": wifi.mode, "network": wifi.name, "page": page, "codes": []}
    steps = [("page", page, f"With a phone on {wifi.name}, scan this, or open {page}")]
    if wifi.mode == "hotspot":
        result["password"] = wifi.password
        words = f"Scan this to join {wifi.name}, or type its password, {wifi.password}"
        steps.insert(0, ("network", codes.network_text(wifi.name, wifi.password), words))
    for kind, text, words in steps:
        if not args.json:
            print(f"\n{words}", flush=True)
            codes.draw(text)
        path = (args.codes or Path()) / f"{wifi.hostname}-{kind}.png"
        try:
            result["codes"].append(str(private.save(path, codes.png(text))))
        except InputError as error:
            note(f"warning: {error}, or give --codes another")
    if result["codes"]:
        note(f"saved {' and '.join(result['codes'])}: whoever has them can use the board")
    return result
