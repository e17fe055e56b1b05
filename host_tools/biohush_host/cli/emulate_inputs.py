"""What `biohush emulate` wires to the Pico's inputs: a file or an example, through a front end."""

from __future__ import annotations

import itertools
import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from littlefs import LittleFSError

from biohush.store import CONFIG_FILE
from biohush_host.cli.options import note
from biohush_host.dsp.samples import Floats
from biohush_host.errors import InputError
from biohush_host.job import Job, app_spec
from biohush_host.recordings import Feed, Recording
from biohush_host.recordings.source import MV_PER_UNIT
from biohush_host.targets.emulated import front_end
from biohush_host.targets.emulated.pico import Pico
from biohush_host.targets.emulated.pwm import AUDIO_FILTER, MUSCLE_FILTER
from biohush_host.targets.emulated.rig import Rig, Signal
from biohush_host.targets.runs.task import Task
from biohush_host.toolchain.boards import Board
from biohush_host.toolchain.boards.front_ends import front_end_names

_AUDIO_HZ = 4000
_CODES = 4096


def example_signal(board: Board, job: Job) -> Signal:
    return _signal(board, job, front_end.example(board, job))


def file_signal(board: Board, task: Task, mv_per_unit: float | None) -> Signal:
    """Volts and sound go through a named front end. Anything else is taken as its output."""
    job, recording = task.job, task.feed.recording
    module = board.front_end(job.app)
    feed = Feed(recording, job.shape.rate_hz)
    counts = (chunk for _ in itertools.count() for chunk in feed.chunks())
    as_run = (chunk for _ in itertools.count() for chunk in task.chunks())
    if mv_per_unit and (module.hears or not module.modelled):
        raise InputError("--mv needs electrodes whose gain is known: give such a --front-end")
    mv_per_unit = mv_per_unit or MV_PER_UNIT.get(feed.unit)
    chunks: Iterable[Any]
    if not module.modelled or task.capture:
        chunks = (front_end.unscaled(board, job, chunk) for chunk in as_run)
    elif module.hears:
        note(f"the {module.name} hears the file's full scale at {front_end.LOUDEST_DB_SPL} dB SPL")
        chunks = front_end.respond(board, job, map(front_end.sound, as_run))
    elif mv_per_unit:
        mv_per_count = mv_per_unit / feed.scale
        note(f"the file goes through the {module.name}'s gain, band, noise and rails")
        chunks = front_end.respond(board, job, (mv_per_count * it.astype(float) for it in counts))
    elif recording.board_scale:
        note(f"the file is taken as the {module.name}'s output, over the ADC's whole range")
        chunks = (chunk.astype(float) for chunk in counts)
    elif _holds_codes(recording):
        note(f"the file is taken as the {module.name}'s output, in 12-bit ADC codes")
        chunks = (16 * (chunk / feed.scale + feed.offsets - _CODES // 2) for chunk in counts)
    else:
        raise InputError(
            f"{recording.path}: it is in neither volts nor 12-bit ADC codes: "
            "give --mv, the millivolts in one of its units"
        )
    return _signal(board, job, chunks)


def _holds_codes(recording: Recording) -> bool:
    return all(np.isin(chunk, np.arange(_CODES)).all() for chunk in recording.chunks())


def _signal(board: Board, job: Job, chunks: Iterable[Floats]) -> Signal:
    """An ADC takes whole counts, but a digital microphone has bits below them."""
    whole = not board.front_end(job.app).i2s

    def rows() -> Iterator[Any]:
        for chunk in chunks:
            yield from (np.rint(chunk).astype(np.int64) if whole else chunk).tolist()

    source = rows()
    return lambda _: next(source)


class Inputs:
    """What is wired to the emulated Pico, which changes to suit each app that is flashed."""

    def __init__(self, pico: Pico, board: Board, loopback: bool) -> None:
        self._pico = pico
        self._board = board
        self._loopback = loopback
        self._rig: Rig | None = None
        self._suits: object = None

    def adopt(self, rig: Rig, job: Job, wiring: Mapping[str, Any]) -> None:
        self._rig, self._suits = rig, _needs(self._board, job, wiring)
        if self._loopback and "inputs" in wiring:
            audio = job.shape.rate_hz >= _AUDIO_HZ
            rig.loop_back(wiring["inputs"][0], AUDIO_FILTER if audio else MUSCLE_FILTER)

    def follow_flash(self) -> None:
        try:
            config = json.loads(self._pico.files()[CONFIG_FILE])
            job, wiring = _flashed_job(config), config["wiring"]
            label = config.get("hello", {}).get("front_end")
            shipped = label if label in front_end_names() else None
            board = self._board.with_front_end(job.app, shipped)
            if _needs(board, job, wiring) == self._suits:
                return
        except (LittleFSError, LookupError, TypeError, ValueError, InputError):
            return  # no app is flashed, or it will not start
        if self._rig:
            self._rig.unplug()
        self._board = board
        rig = Rig(self._pico, wiring, job.shape.rate_hz, example_signal(board, job))
        self.adopt(rig, job, wiring)
        note(f"{job.app} was flashed, so the inputs now have its synthetic signal")

    def forget_output(self) -> bool:
        if self._rig:
            self._rig.forget_output()
        return True


def _flashed_job(config: Mapping[str, Any]) -> Job:
    spec, tables = app_spec(config["app"]), config["tables"]
    settings = spec.parse(spec.stored(config["settings"]))
    return Job(spec, settings, tables, spec.shape(settings, tables))


def _needs(board: Board, job: Job, wiring: Mapping[str, Any]) -> object:
    """All that a rig depends on."""
    pins = [wiring.get(role) for role in ("inputs", "mcp3208", "oversample", "microphones", "dac")]
    stream = job.app, job.shape.rate_hz, len(job.shape.inputs)
    return stream, board.front_end(job.app).label, wiring["output"], pins
