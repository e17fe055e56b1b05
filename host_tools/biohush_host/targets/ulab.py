"""CircuitPython's firmware on real ulab, at the desktop's speed: MicroPython under Node.js.

Its floats have 64 bits where a board's have 32. The emulator shows what that changes.
"""

from __future__ import annotations

import contextlib
import json
import os
import shutil
import subprocess
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from biohush.events import WORDS
from biohush_host.errors import BoardError, InputError
from biohush_host.job import Event, Job, Samples
from biohush_host.targets.base import Result, Target
from biohush_host.toolchain import sources
from biohush_host.toolchain.circuitpython import jobs, program

PACKAGE = "@micropython/micropython-webassembly-pyscript"
INSTALL = f"npm install --prefix build/ulab {PACKAGE}@1.29.0-6"

_PROGRAM = f"""
import json
from ulab import numpy as np
from biohush.engine import Engine

WORDS = {WORDS}

def run(blocks):
    output, events = [], []
    for block in json.loads(blocks):
        for channel, values in zip(engine.inputs, block):
            channel[:] = np.array(values, dtype=np.int16)
        engine.step()
        output.extend(engine.output)
        for at in range(0, WORDS * engine.events.count, WORDS):
            kind, offset, value = engine.events.words[at : at + WORDS]
            events.append((engine.sample + offset, engine.spec.events[kind].name, value))
        engine.events.count = 0
        engine.rewind()
    print(json.dumps([output, events, engine.clipped]))
"""


def find_package() -> Path | None:
    """In the npm prefix `$BIOHUSH_ULAB`, or else build/ulab here or in the checkout."""
    chosen = os.environ.get("BIOHUSH_ULAB")
    prefixes = [Path(chosen)] if chosen else [Path("build/ulab"), sources.data_path("build/ulab")]
    folders = (prefix.resolve() / "node_modules" / PACKAGE for prefix in prefixes)
    return next(
        (folder for folder in folders if (folder / "micropython-ulab.wasm").is_file()), None
    )


def available() -> bool:
    return bool(shutil.which("node") and find_package())


@contextlib.contextmanager
def interpreter(roots: Iterable[str]) -> Iterator[Callable[[str], str]]:
    """Yield a function that runs source beside `roots`, as CircuitPython gets them.

    It returns what was printed. Globals last from one call to the next.
    """
    command = ["node", str(Path(__file__).with_suffix(".mjs")), str(find_package())]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, encoding="utf-8") as node:
        try:
            _exchange(node, {"files": program.modules(roots), "source": ""})
            yield lambda source: _exchange(node, {"source": source})
        finally:
            node.kill()


def _exchange(node: subprocess.Popen[str], request: dict[str, Any]) -> str:
    assert node.stdin and node.stdout
    with contextlib.suppress(BrokenPipeError):
        print(json.dumps(request), file=node.stdin, flush=True)
    reply = json.loads(node.stdout.readline() or '{"error": "Node.js stopped"}')
    if "error" in reply:
        raise BoardError(f"the firmware stopped on ulab: {' '.join(reply['error'].split())[-300:]}")
    return str(reply["printed"])


class UlabTarget(Target):
    """A target that runs CircuitPython's firmware in a Node.js process."""

    description = "ulab (CircuitPython's firmware on ulab in float64)"

    def __init__(self) -> None:
        if not available():
            raise InputError(f"--on ulab needs Node.js and its ulab: run `{INSTALL}`")

    def process(self, job: Job, pieces: Iterator[Samples]) -> Iterator[Result]:
        with interpreter(["biohush.engine", *sources.app_modules(job.app)]) as run:
            run(f"{_PROGRAM}\nengine = Engine(json.loads({json.dumps(jobs.config(job))!r}))")
            for piece in pieces:
                blocks = piece.reshape(-1, job.shape.block, piece.shape[1]).transpose(0, 2, 1)
                output, events, clipped = json.loads(run(f"run('{blocks.tolist()}')"))
                named = [Event(*event) for event in events]
                yield Result(np.array(output, np.int64), named, {"clipped": clipped})
