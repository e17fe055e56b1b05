"""`biohush emulate`: an emulated Pico on a local port, for `flash`, `monitor` and mpremote."""

from __future__ import annotations

import argparse
import contextlib
import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from littlefs import LittleFSError

from biohush.store import CONFIG_FILE
from biohush_host.cli.inputs import add_input_arguments
from biohush_host.cli.options import add_json, add_settings, note, report
from biohush_host.cli.tasks import open_task
from biohush_host.errors import InputError
from biohush_host.job import APPS, Job, Samples, app_spec
from biohush_host.targets.emulated.conditions import HARSH, IDEAL, Conditions
from biohush_host.targets.emulated.pico import Pico
from biohush_host.targets.emulated.pwm import AUDIO_FILTER, MUSCLE_FILTER
from biohush_host.targets.emulated.rig import Rig, Signal
from biohush_host.targets.emulated.server import Server
from biohush_host.targets.emulated.session import Session
from biohush_host.toolchain import images
from biohush_host.toolchain.circuitpython.jobs import adapt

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
    pico = session.pico if session else Pico(image, {}, conditions=conditions)
    inputs = _Inputs(pico, args.loopback)
    if session:
        if args.loopback and "mcp3208" in session.wiring:
            raise InputError("--loopback needs the Pico's own ADC: set fewer channels")
        inputs.adopt(session.rig, session.job, session.wiring)
    server = Server(pico, args.port)
    report(args, {"port": server.url, "app": args.app, "image": image.name}, server.url)
    note(f"try `biohush monitor --port {server.url}`; it may run slowly; Ctrl-C stops it")
    with contextlib.suppress(KeyboardInterrupt):
        if "circuitpython" in image.name:  # its drive is not served, so it cannot be flashed
            server.serve(inputs.forget_output)
        else:
            server.serve(inputs.forget_output, inputs.follow_flash)
    return 0


class _Inputs:
    """What is wired to the emulated Pico, which changes to suit each app that is flashed."""

    def __init__(self, pico: Pico, loopback: bool) -> None:
        self._pico = pico
        self._loopback = loopback
        self._rig: Rig | None = None
        self._suits: object = None

    def adopt(self, rig: Rig, job: Job, wiring: Mapping[str, Any]) -> None:
        self._rig, self._suits = rig, _needs(job, wiring)
        if self._loopback and "inputs" in wiring:
            audio = job.shape.rate_hz >= _AUDIO_HZ
            rig.loop_back(wiring["inputs"][0], AUDIO_FILTER if audio else MUSCLE_FILTER)

    def follow_flash(self) -> None:
        try:
            config = json.loads(self._pico.files()[CONFIG_FILE])
            job, wiring = _flashed_job(config), config["wiring"]
            if _needs(job, wiring) == self._suits:
                return
        except (LittleFSError, LookupError, TypeError, ValueError, InputError):
            return  # no app is flashed, or it will not start
        if self._rig:
            self._rig.unplug()
        self.adopt(Rig(self._pico, wiring, job.shape.rate_hz, _synthetic(job)), job, wiring)
        note(f"{job.app} was flashed, so the inputs now have its synthetic signal")

    def forget_output(self) -> bool:
        if self._rig:
            del self._rig.played[:], self._rig.played_at_s[:]
        return True


def _flashed_job(config: Mapping[str, Any]) -> Job:
    spec, tables = app_spec(config["app"]), config["tables"]
    settings = spec.parse(spec.stored(config["settings"]))
    return Job(spec, settings, tables, spec.shape(settings, tables))


def _needs(job: Job, wiring: Mapping[str, Any]) -> object:
    """All that a rig depends on."""
    pins = [wiring.get(role) for role in ("inputs", "mcp3208", "oversample")]
    return job.app, job.shape.rate_hz, len(job.shape.inputs), wiring["output"], pins


def _synthetic(job: Job) -> Signal:
    samples = job.digitise(job.example())
    return _repeating(lambda: [samples])


def _start_app(args: argparse.Namespace, image: Path, conditions: Conditions) -> Session:
    if args.input:
        task = open_task(args, args.input)
        job, signal = task.job.with_changes(()), _repeating(task.chunks)
    else:
        job = Job.create(args.app, dict(args.set))
        signal = _synthetic(job)
    if "armed" in job.settings and dict(args.set).get("armed") != "yes":  # as when flashed
        job = replace(job, settings=job.settings | {"armed": "no"})
    note(f"booting {image.name} with {args.app}")
    if "circuitpython" not in image.name:
        return Session(job, signal, image, streaming=False, conditions=conditions)
    from biohush_host.targets.emulated.circuitpython import CircuitPythonSession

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
