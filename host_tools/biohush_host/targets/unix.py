"""The firmware on MicroPython's Unix port: real viper, compiled for x86-64."""

from __future__ import annotations

import contextlib
import importlib.util
import io
import json
import platform
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from biohush_host.errors import BoardError, InputError
from biohush_host.job import APPS, Job, Samples
from biohush_host.targets.base import Result, Target
from biohush_host.targets.streamed import STREAM_MODULE, exchange
from biohush_host.toolchain import sources
from biohush_host.toolchain.compiler import compile_all

_INTERPRETER = (sys.executable, "-c", "import micropython_unix as m; raise SystemExit(m.main())")
_PROGRAM = f"""
import json, sys
try:
    from {STREAM_MODULE} import run
    run(json.load(open("job.json")))
except Exception as error:
    sys.print_exception(error, sys.stderr)
"""


def available() -> bool:
    on_x64 = platform.machine().lower() in ("x86_64", "amd64")
    return on_x64 and importlib.util.find_spec("micropython_unix") is not None


@contextlib.contextmanager
def _installed(modules: Iterable[str], program: str) -> Iterator[Path]:
    """A scratch folder with `modules` compiled for the Unix port, and `program` as main.py."""
    if not available():
        raise InputError(
            "MicroPython's Unix port needs x86-64 Linux and Python 3.14 or older: "
            "use --on reference"
        )
    with tempfile.TemporaryDirectory(prefix="biohush-") as name:
        folder = Path(name)
        for path, code in compile_all(sources.collect(modules), "x64").items():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_bytes(code)
        (folder / "main.py").write_text(program, encoding="utf-8")
        yield folder


def run_script(source: str, files: dict[str, str] | None = None) -> str:
    """Run a script beside `files`, and return its output.

    The firmware modules that they import, or name in full, are installed first.
    """
    texts = {"main.py": source, **(files or {})}
    modules = re.findall(r"biohush(?:\.\w+)+", " ".join(texts.values()))
    for name, text in texts.items():
        modules += sources.imports(text) if name.endswith(".py") else []
    if {"biohush.engine", "biohush.start", STREAM_MODULE} & set(modules):
        modules += [module for app in APPS for module in sources.app_modules(app)]
    with _installed(modules, source) as folder:
        for name, content in (files or {}).items():
            (folder / name).write_text(content, encoding="utf-8")
        done = subprocess.run([*_INTERPRETER, "main.py"], cwd=folder, capture_output=True)
    output = (done.stdout + done.stderr).decode(errors="replace")
    if done.returncode:
        raise BoardError(f"the script failed on the Unix port: {output[-2000:]}")
    return output


class UnixTarget(Target):
    """A target that runs the firmware in a MicroPython process."""

    description = "micropython (the firmware on the Unix port)"

    def process(self, job: Job, pieces: Iterator[Samples]) -> Iterator[Result]:
        with _installed([STREAM_MODULE, *sources.app_modules(job.app)], _PROGRAM) as folder:
            (folder / "job.json").write_text(json.dumps(job.config()), encoding="utf-8")
            pipe = subprocess.PIPE
            with subprocess.Popen(
                [*_INTERPRETER, "main.py"], cwd=folder, stdin=pipe, stdout=pipe, stderr=pipe
            ) as firmware:
                try:
                    yield from exchange(
                        job, pieces, lambda data: _write(firmware, data), lambda: _read(firmware)
                    )
                finally:
                    firmware.kill()


def _write(firmware: subprocess.Popen[bytes], data: bytes) -> None:
    assert firmware.stdin
    firmware.stdin.write(data)
    firmware.stdin.flush()


def _read(firmware: subprocess.Popen[bytes]) -> bytes:
    """Frames; then, if it has died, its traceback with the line ends that a board would give."""
    assert isinstance(firmware.stdout, io.BufferedReader) and firmware.stderr
    return firmware.stdout.read1() or firmware.stderr.read().replace(b"\n", b"\r\n")
