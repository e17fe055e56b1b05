"""A board's own CPU, with the samples going to and fro over its serial port."""

from __future__ import annotations

import json
import time
from collections.abc import Iterator
from typing import Any

from biohush_host.job import Job, Samples
from biohush_host.targets.base import Result, Target
from biohush_host.targets.streamed import STREAM_MODULE, exchange
from biohush_host.toolchain import sources
from biohush_host.toolchain.build import LIBRARY, library
from biohush_host.toolchain.flash.repl import open_repl

SPARE_FOLDER = "biohush-check"  # holds the apps that were checked but not flashed
_PIECE_SAMPLES = 512  # small enough for any board's heap
_PATIENCE_S = 120
_PROGRAM_ENDED = b"\x04>"


class SerialTarget(Target):
    """A target that runs the firmware on an attached board.

    Uses the flashed app's own files if it is the job's app. Nothing flashed is changed.
    """

    def __init__(self, port: str) -> None:
        self.port = port
        self.description = f"the board at {port}"

    def process(self, job: Job, pieces: Iterator[Samples]) -> Iterator[Result]:
        with open_repl(self.port) as repl:
            arch = repl.arch()
            if repl.config.get("app") != job.app:
                built = library([STREAM_MODULE, *sources.app_modules(job.app)], arch)
                files = {f"{SPARE_FOLDER}/{path}": code for path, code in built.items()}
                repl.copy({path: files[path] for path in repl.stale(files)}, lambda _: None)
                repl.run(f"sys.path.insert(0, '/{SPARE_FOLDER}/{LIBRARY}')")
            repl.transport.exec_raw_no_follow(
                f"import json\nfrom {STREAM_MODULE} import run\n"
                f"run(json.loads({json.dumps(job.config())!r}))"
            )
            line = repl.transport.serial
            line.timeout = 0.02
            small = (
                piece[start : start + _PIECE_SAMPLES]
                for piece in pieces
                for start in range(0, len(piece), _PIECE_SAMPLES)
            )
            yield from exchange(job, small, line.write, _Reader(line))


class _Reader:
    """Returns what has arrived, or b"" once the program has ended or fallen silent."""

    def __init__(self, line: Any) -> None:
        self._line = line
        self._last = b""

    def __call__(self) -> bytes:
        ended = self._last == _PROGRAM_ENDED
        deadline = time.monotonic() + (2 if ended else _PATIENCE_S)
        while time.monotonic() < deadline:
            if data := bytes(self._line.read(4096)):
                self._last = (self._last + data)[-len(_PROGRAM_ENDED) :]
                return data
        return b""
