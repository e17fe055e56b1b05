"""`biohush emulate`: an emulated Pico on a local port, for `flash`, `monitor` and mpremote."""

from __future__ import annotations

import argparse
import contextlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from biohush_host import images
from biohush_host.circuitpython.jobs import adapt
from biohush_host.cli.inputs import add_input_arguments
from biohush_host.cli.options import add_json, add_settings, note, report
from biohush_host.cli.tasks import open_task
from biohush_host.emulator.conditions import HARSH, IDEAL, Conditions
from biohush_host.emulator.pico import Pico
from biohush_host.emulator.pwm import AUDIO_FILTER, MUSCLE_FILTER
from biohush_host.emulator.rig import Signal
from biohush_host.emulator.server import Server
from biohush_host.emulator.session import Session
from biohush_host.errors import InputError
from biohush_host.job import APPS, Job, Samples
from biohush_host.synthetic.default import default_input

_AUDIO_HZ = 4000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--app", choices=APPS, help="without one, the Pico has only MicroPython")
    parser.add_argument(
        "input",
        nargs="?",
        type=Path,
        metavar="INPUT",
        help="a recording to repeat on the input pins; by default, a synthetic signal",
    )
    parser.add_argument("--port", type=int, default=0, help="the TCP port; by default a free one")
    parser.add_argument(
        "--image", type=Path, metavar="FILE.uf2", help="another stock MicroPython, or CircuitPython"
    )
    parser.add_argument(
        "--harsh",
        action="store_true",
        help="model a real chip's flash cache, USB frames and ADC errors",
    )
    parser.add_argument(
        "--loopback",
        action="store_true",
        help="wire the output, through its filter, to the first input in place of a signal",
    )
    add_settings(parser)
    add_json(parser)
    add_input_arguments(parser)


def main(args: argparse.Namespace) -> int:
    image = args.image or images.require_pico()
    conditions = HARSH if args.harsh else IDEAL
    session = _start_app(args, image, conditions) if args.app else None
    if not session and (args.input or args.set or args.loopback):
        raise InputError("an INPUT, a setting or --loopback needs an app: give --app")
    if session and args.loopback:
        _loop_back(session)
    server = Server(session.pico if session else Pico(image, {}, conditions=conditions), args.port)
    report(args, {"port": server.url, "app": args.app, "image": image.name}, server.url)
    note(f"try `biohush monitor --port {server.url}`; it may run slowly; Ctrl-C stops it")

    def forget_output() -> bool:
        if session:
            del session.rig.played[:], session.rig.played_at_s[:]
        return True

    with contextlib.suppress(KeyboardInterrupt):
        server.serve(forget_output)
    return 0


def _loop_back(session: Session) -> None:
    if "mcp3208" in session.wiring:
        raise InputError("--loopback needs the Pico's own ADC: set fewer channels")
    audio = session.job.shape.rate_hz >= _AUDIO_HZ
    session.rig.loop_back(session.wiring["inputs"][0], AUDIO_FILTER if audio else MUSCLE_FILTER)


def _start_app(args: argparse.Namespace, image: Path, conditions: Conditions) -> Session:
    if args.input:
        task = open_task(args, args.input)
        job, signal = task.job.with_changes(()), _repeating(task.chunks)
    else:
        job = Job.create(args.app, dict(args.set))
        samples = job.digitise(default_input(job))
        signal = _repeating(lambda: [samples])
    note(f"booting {image.name} with {args.app}")
    if "circuitpython" not in image.name:
        return Session(job, signal, image, streaming=False, conditions=conditions)
    from biohush_host.emulator.circuitpython import CircuitPythonSession

    factor = job.shape.rate_hz // adapt(job).shape.rate_hz

    def slowed(sample: int) -> Sequence[int]:
        rows = [signal(factor * sample + step) for step in range(factor)]
        return [sum(values) // factor for values in zip(*rows, strict=True)]

    return CircuitPythonSession(job, slowed, image, streaming=False, conditions=conditions)


def _repeating(chunks: Callable[[], Iterable[Samples]]) -> Signal:
    def rows() -> Iterator[Sequence[int]]:
        while True:
            for chunk in chunks():
                yield from np.reshape(chunk, (len(chunk), -1)).tolist()

    source = rows()
    return lambda _: next(source)
