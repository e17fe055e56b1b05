"""Trials on a board at a serial port. They run from a scratch folder, which is then removed.

The apps work on whatever is at their pins, and the load is the firmware's own report. Nothing
drives the pins, so latency is the port's reported delay plus that of the reference's filters.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from biohush_host.errors import BoardError, remedy
from biohush_host.job import Job
from biohush_host.link import Decoder, Health, Message, Reply, TextLine
from biohush_host.link.messages import encode_command
from biohush_host.measure.bench.trial import IMPULSE, Figures, Trial
from biohush_host.targets import open_target
from biohush_host.toolchain.build import build
from biohush_host.toolchain.flash.repl import Repl, open_repl

FOLDER = "biohush-bench"
_REPORTS = 3  # the first covers start-up, and the second our question
_PATIENCE_S = 300  # an emulated board is slow
_POLL_S = 0.002

_ENTER = f"import os, sys\nos.chdir('/{FOLDER}')\nsys.path.insert(0, '/{FOLDER}/lib')\n"
_REMOVE = f"""
import os
def remove(folder):
    for name, kind, *_ in list(os.ilistdir(folder)):
        (remove if kind == 0x4000 else os.remove)(folder + "/" + name)
    os.rmdir(folder)
os.chdir("/")
if {FOLDER!r} in os.listdir():
    remove({FOLDER!r})
"""


def measure_all(port: str, trials: Sequence[Trial], say: Callable[[str], None]) -> list[Figures]:
    with open_repl(port) as repl:
        repl.identify().require(trials[0].board, port)
        with _scratch_folder(repl):
            return [_measure(_restarted(repl), trial, say) for trial in trials]


@contextmanager
def _scratch_folder(repl: Repl) -> Iterator[None]:
    try:
        yield
    finally:
        _restarted(repl).run(_REMOVE)


def _restarted(repl: Repl) -> Repl:
    """A soft reset in the raw REPL empties the heap, and does not run main.py."""
    repl.transport.enter_raw_repl()
    fresh = Repl(repl.transport)
    fresh.run("os.chdir('/')")
    return fresh


def _measure(repl: Repl, trial: Trial, say: Callable[[str], None]) -> Figures:
    files = build(trial.board, trial.job) | trial.extra_files()
    files = {f"{FOLDER}/{path}": content for path, content in files.items()}
    say(f"measuring {trial.job.app} with kernels={trial.job.settings['kernels']}")
    repl.copy({path: files[path] for path in repl.stale(files)}, say)

    _restarted(repl).transport.exec_raw_no_follow(
        _ENTER + "from biohush import start\nstart.main()"
    )
    hello, health = _listen(repl)
    figures = Figures(
        health["load_permille"] / 10, health["heap_free"], health["lost"], hello["thumb"]
    )
    if trial.audio:
        figures.latency_ms = {
            band: _latency_ms(trial.job.app, band, hello["delay"]) for band in trial.bands
        }
    repl = _restarted(repl)
    repl.run(_ENTER)
    trial.time_kernels(repl.run, figures)
    return figures


def _listen(repl: Repl) -> tuple[dict[str, Any], dict[str, int]]:
    """The running app's answer to `hello`, and its health once it has settled."""
    serial, decoder = repl.transport.serial, Decoder()
    heard: list[Message] = []
    deadline, asked = time.monotonic() + _PATIENCE_S, False
    while True:
        time.sleep(_POLL_S)
        while waiting := serial.in_waiting:
            heard += decoder.feed(serial.read(waiting))
        reports = [message.counters for message in heard if isinstance(message, Health)]
        replies = [message.content for message in heard if isinstance(message, Reply)]
        errors = [m.text for m in heard if isinstance(m, TextLine) and "Error" in m.text]
        if errors or time.monotonic() > deadline:
            said = " ".join(errors) or "silence"
            raise BoardError(f"the app did not run ({said}): {remedy(said, 'check --board')}")
        if replies and len(reports) >= _REPORTS:
            return replies[0], reports[-1]
        if reports and not asked:
            serial.write(encode_command(1, "hello"))
            asked = True


def _latency_ms(app: str, band: str, port_delay: int) -> float:
    job = Job.create(app, {"band": band})
    impulse = np.zeros((8 * job.shape.block, 2), dtype=np.int64)
    impulse[0, 0] = IMPULSE
    peak = int(np.argmax(open_target("reference").run_all(job, impulse).output))
    return round(1000 * (port_delay + peak) / job.shape.rate_hz, 2)
