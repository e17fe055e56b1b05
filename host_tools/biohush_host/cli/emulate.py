"""`biohush emulate`: an emulated Pico on a local port, for `flash`, `monitor` and mpremote."""

from __future__ import annotations

import argparse
import contextlib
import secrets
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from biohush_host.cli.emulate_inputs import Inputs, example_signal, file_signal
from biohush_host.cli.emulate_page import Page
from biohush_host.cli.help import rarely
from biohush_host.cli.inputs import add_input_arguments, positive_number
from biohush_host.cli.options import add_front_end, add_json, add_settings, note, report
from biohush_host.cli.tasks import open_task
from biohush_host.errors import InputError
from biohush_host.job import APPS, Job
from biohush_host.targets.emulated.conditions import HARSH, IDEAL, Conditions
from biohush_host.targets.emulated.pico import Pico, is_wireless
from biohush_host.targets.emulated.server import Server
from biohush_host.targets.emulated.session import Session, stock_image
from biohush_host.toolchain.boards import Board, load_board
from biohush_host.toolchain.circuitpython.jobs import adapt
from biohush_host.toolchain.wifi import MODES, Wifi

EXAMPLE = "biohush emulate --app ecg"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--app", choices=APPS, metavar="APP", help=f"{', '.join(APPS)}; by default, none"
    )
    parser.add_argument(
        "input",
        nargs="?",
        type=Path,
        metavar="INPUT",
        help="a recording to repeat on the input pins; by default, a synthetic signal",
    )
    parser.add_argument("--board", help="pico (the default), pico-w, or your own TOML file")
    parser.add_argument(
        "--wifi", choices=MODES, help="also serve a Pico W's own page, through its emulated radio"
    )
    add_rare = rarely(parser).add_argument
    add_rare("--port", type=int, default=0, help="the TCP port; by default a free one")
    add_rare(
        "--image", type=Path, metavar="FILE.uf2", help="another stock MicroPython, or CircuitPython"
    )
    parser.add_argument(
        "--harsh",
        action="store_true",
        help="model a real chip's flash cache, USB frames and ADC errors",
    )
    add_rare(
        "--loopback",
        action="store_true",
        help="wire the output, through its filter, to the first input in place of a signal",
    )
    add_front_end(parser)
    add_rare(
        "--mv",
        type=positive_number,
        help="for a front end: the millivolts in one unit of an INPUT that does not say",
    )
    add_settings(parser)
    add_json(parser)
    add_input_arguments(parser)


def main(args: argparse.Namespace) -> int:
    conditions = HARSH if args.harsh else IDEAL
    if not args.app and (args.input or args.set or args.loopback or args.front_end):
        raise InputError("an INPUT, a setting, --front-end or --loopback needs an app: give --app")
    if args.wifi and not args.app:
        raise InputError("--wifi needs an app: give --app, or leave it out and flash with --wifi")
    board, image = _board_and_image(args)
    wifi = _new_wifi(args.wifi) if args.wifi else None
    board = board.with_front_end(args.app, args.front_end)
    session = _start_app(args, board, image, conditions, wifi) if args.app else None
    pico = session.pico if session else Pico(image, {}, conditions=conditions)
    inputs = Inputs(pico, board, args.loopback)
    if session:
        if args.loopback and "inputs" not in session.wiring:
            raise InputError(
                "--loopback needs the Pico's own ADC: use analogue inputs, three at most"
            )
        inputs.adopt(session.rig, session.job, session.wiring)
    server = Server(pico, args.port)
    page = Page(pico)
    found = {"port": server.url, "page": page.address, "app": args.app, "image": image.name}
    report(args, found, "\n".join(filter(None, (server.url, page.address))))
    note(f"try `biohush monitor --port {server.url}`; it may run slowly; Ctrl-C stops it")

    def follow_flash() -> None:
        inputs.follow_flash()
        page.follow_flash()

    with contextlib.suppress(KeyboardInterrupt):
        if "circuitpython" in image.name:  # its drive is not served, so it cannot be flashed
            server.serve(inputs.forget_output)
        else:
            server.serve(inputs.forget_output, follow_flash)
    return 0


def _board_and_image(args: argparse.Namespace) -> tuple[Board, Path]:
    circuitpython = bool(args.image and "circuitpython" in args.image.name)
    usual = "pico-circuitpython" if circuitpython else "pico-w" if args.wifi else "pico"
    board = load_board(args.board or usual)
    if board.chip != load_board("pico").chip:
        raise InputError(f"the {board.name} is not emulated: give --board pico or pico-w")
    if args.wifi:
        board.wifi()
    if not args.image and board.runtime == "circuitpython":
        from biohush_host.targets.emulated.circuitpython import require_image

        return board, require_image()
    if circuitpython != (board.runtime == "circuitpython"):
        raise InputError(f"{args.image.name} is not for --board {args.board}: leave one out")
    image = args.image or stock_image(board)
    if args.wifi and not is_wireless(image):
        raise InputError(f"{image.name} is not a Pico W's, so it has no radio: leave out --image")
    return board, image


def _new_wifi(mode: str) -> Wifi:
    return Wifi.hotspot() if mode == "hotspot" else Wifi.join("emulated", secrets.token_hex(8))


def _start_app(
    args: argparse.Namespace, board: Board, image: Path, conditions: Conditions, wifi: Wifi | None
) -> Session:
    named = board.front_ends[args.app].settings if args.front_end else {}
    args.set = [(name, str(value)) for name, value in named.items()] + args.set
    if args.input:
        task = open_task(args, args.input)
        job, signal = task.job.with_changes(()), file_signal(board, task, args.mv)
    else:
        job = Job.create(args.app, dict(args.set))
        signal = example_signal(board, job)
    for caution in board.cautions(job):
        note(f"warning: {caution}")
    if "armed" in job.settings and dict(args.set).get("armed") != "yes":  # as when flashed
        job = replace(job, settings=job.settings | {"armed": "no"})
    note(f"booting {image.name} with {args.app}")
    if "circuitpython" not in image.name:
        return Session(job, signal, image, board, streaming=False, conditions=conditions, wifi=wifi)
    from biohush_host.targets.emulated.circuitpython import CircuitPythonSession

    factor = job.shape.rate_hz // adapt(job).shape.rate_hz

    def slowed(sample: int) -> Sequence[int]:
        rows = [signal(factor * sample + step) for step in range(factor)]
        return [sum(values) // factor for values in zip(*rows, strict=True)]

    return CircuitPythonSession(job, slowed, image, board, streaming=False, conditions=conditions)
