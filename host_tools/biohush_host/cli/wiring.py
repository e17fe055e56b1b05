"""`biohush wiring`: a picture of a build, its wires, and what to buy for it."""

import argparse
from pathlib import Path

from biohush_host.cli import options
from biohush_host.errors import InputError
from biohush_host.toolchain.circuits import breadboard, layout, shopping

EXAMPLE = "biohush wiring --board pico --app ecg --front-end ad8232 -o build.svg"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_board_and_app(parser)
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FILE.svg", help="the picture to write"
    )
    parser.add_argument(
        "--headphones", action="store_true", help="add a DAC, to a build with I2S microphones"
    )
    parser.add_argument(
        "--pins",
        action="store_true",
        help="in place of a breadboard, draw every pin's use, with the optional buttons and LEDs",
    )


def main(args: argparse.Namespace) -> int:
    if args.output.suffix.lower() != ".svg":
        raise InputError(f"the picture is SVG, so {args.output.name} must end in .svg")
    board, job = options.board_and_job(args)
    if args.headphones and "dac" not in board.wiring(job):
        raise InputError("--headphones needs I2S microphones, and a dac in the board's file")
    plan = None if args.pins else layout.lay_out(board, job, args.headphones)
    result: dict[str, object] = {"output": str(args.output)}
    said = [f"drew {args.output}: open it in a web browser"]
    if plan:
        picture = breadboard.draw(plan, f"{job.app} on the {board.name}")
        result["wires"] = steps = plan.steps()
        said.append("\n".join(["Connect:", *(f"- {step}" for step in steps)]))
    else:
        # It needs an extra, which --help should not.
        from biohush_host.toolchain.circuits import wiring

        picture = wiring.draw(board, job)
        result["pins"] = {pin: wire._asdict() for pin, wire in wiring.wires(board, job).items()}
    args.output.write_text(picture, encoding="utf-8")
    items = shopping.basics(board) + shopping.sensors(board, job)
    items += shopping.headphones() * args.headphones
    solder = shopping.soldering(board, job, args.headphones)
    said.append("Buy:\n" + shopping.as_text(items, solder))
    result |= {"parts": [item._asdict() for item in items], "solder": solder}
    options.report(args, result, "\n\n".join(said))
    return 0
