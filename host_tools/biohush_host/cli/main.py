"""The `biohush` command: picks the subcommand, and turns errors into one line and a status."""

from __future__ import annotations

import argparse
import importlib
import os
import re
import sys
from collections.abc import Sequence

from biohush import __version__
from biohush_host.cli.help import Parser, sentence
from biohush_host.errors import BiohushError, InputError
from biohush_host.files.charsets import tolerate_console

COMMANDS = {
    "run": "process a recording",
    "compare": "check a target against the reference, sample for sample",
    "build": "write the files that flash would copy",
    "flash": "install an app on a board",
    "wiring": "draw what goes to each pin of a board",
    "doctor": "find out why a build does not work",
    "monitor": "watch, adjust and record a running board",
    "view": "scroll, zoom and play a recording",
    "emulate": "serve an emulated Pico on a local port",
    "images": "download the stock firmware images",
    "bench": "measure cycles, load and latency",
    "speech": "record, train and practise speech activities",
    "published": "reproduce the published experiments",
    "demo": "clean a noisy heart sound and draw the result",
}
WAY_IN = """\
biohush cleans heart sounds, ECG and EMG on a board. Not a medical device.

With no board, clean a noisy heart sound, and then see and hear it:
  biohush demo
  biohush view demo/stethoscope.wav --app stethoscope

With a Pico W, see what to buy and wire, install the app, and watch it:
  biohush wiring --board pico-w --app stethoscope --front-end inmp441 -o my.svg
  biohush images --board pico-w
  biohush flash --board pico-w --app stethoscope --front-end inmp441
  biohush monitor --plot

If a build does not work, run `biohush doctor`.
`biohush --help` lists every command."""
_BY_CABLE = ("run", "compare", "flash", "doctor", "bench")
_INTERRUPTED = 130


def _parse(argv: Sequence[str]) -> argparse.Namespace:
    """Only the chosen command's module is imported: some bring in heavy libraries."""
    about = "Not a medical device. Each command has a --help of its own."
    parser = Parser(prog="biohush", description=about)
    parser.example = "biohush demo"
    parser.add_argument("--version", action="version", version=f"biohush {__version__}")
    commands = parser.add_subparsers(
        prog=parser.prog, dest="command", required=True, metavar="COMMAND"
    )
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=sentence(summary))
        if argv and argv[0] == name:
            module = importlib.import_module(f"biohush_host.cli.{name}")
            command.example = module.EXAMPLE
            module.add_arguments(command)
            command.set_defaults(command_main=module.main)
    return parser.parse_args(argv)


def _check_cable(args: argparse.Namespace) -> None:
    """Refuse a page's address before the command has asked, built or printed anything."""
    port = getattr(args, "on", None) or getattr(args, "port", None)
    if isinstance(port, str) and args.command in _BY_CABLE:
        from biohush_host.link.address import require_cable

        require_cable(port, args.command)


def main(argv: Sequence[str] | None = None) -> int:
    tolerate_console()
    words = sys.argv[1:] if argv is None else argv
    try:
        if not words:
            print(WAY_IN, flush=True)
            return 0
        args = _parse(words)
        _check_cable(args)
        return int(args.command_main(args))
    except BiohushError as error:
        return _fail(str(error), error.exit_status)
    except ModuleNotFoundError as error:
        from biohush_host.targets import emulated

        if str(error.name).partition(".")[0] not in emulated.LIBRARIES:
            raise
        return _fail(emulated.HOW_TO_INSTALL, InputError.exit_status)
    except BrokenPipeError:  # the reader of our output has gone, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BiohushError.exit_status
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        return _fail(f"{where}{error.strerror or error}", InputError.exit_status)
    except KeyboardInterrupt:
        return _fail("interrupted", _INTERRUPTED)


def _fail(message: str, status: int) -> int:
    """A page's key is left out, wherever its address was typed by mistake."""
    line = " ".join(message.splitlines())
    print("biohush:", re.sub(r"(?<=[#?]key=)[\w-]+", "...", line), file=sys.stderr)
    return status
