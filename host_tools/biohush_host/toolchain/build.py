"""The files that go on a board."""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import Any

from biohush.start import PINS_MODULE, WIRELESS_MODULE
from biohush.store import CONFIG_FILE
from biohush_host import apps
from biohush_host.dsp.design import stream
from biohush_host.errors import InputError
from biohush_host.job import Job
from biohush_host.toolchain import page, sources
from biohush_host.toolchain.boards import Board
from biohush_host.toolchain.circuitpython import jobs, program
from biohush_host.toolchain.compiler import THUMB_ARCHES, compile_all
from biohush_host.toolchain.lean import lean
from biohush_host.toolchain.wifi import ACCESS_FILE, Wifi

LIBRARY = "lib"  # on every board's import path
Files = dict[str, bytes]
_TRIGGER_ROLES = ("trigger", "hold_low")

# Bytes of heap, as emulated.
_MODEL_ROOM = {"rp2": 64_000, "esp32": 44_000}
_MODEL_ROOM_BESIDE_RADIO = {"rp2040": 36_000}  # its stock image keeps RAM for the network stack
WIFI_HEAP_BYTES = 15_000  # what our own Wi-Fi code takes of that room


def build(board: Board, job: Job, start_armed: bool = False, wifi: Wifi | None = None) -> Files:
    """Contents by path on the board: the app's modules, its configuration, and the starter.

    A trigger starts disarmed, unless the job was given armed=yes. With `start_armed` it starts as
    the job's `armed` says, given or not. Without `wifi` the radio stays off, and none of
    its code is included.
    """
    config: dict[str, Any] = {"port": board.port, "wiring": board.wiring(job)}
    config |= _front_end(board, job.app)
    if "trigger" in config["wiring"] or "armed" in job.settings:
        config["start_armed"] = start_armed or job.starts_armed
    if wifi:
        config["wifi"] = board.wifi()
    if board.runtime == "circuitpython":
        return _build_source(board, job, config | jobs.config(job))
    _check_room(board, job, wifi)
    config = job.config() | config
    if board.port == "esp32" and apps.traits(job.app).audio:
        config["tables"] = job.tables | {"stream": stream.taps(job.shape.rate_hz)}
    ports = [f"biohush.ports.{board.port}", "biohush.ports.stream"]
    roots = ["biohush.start", *ports, *sources.app_modules(job.app)]
    files = library(roots, board.chip.arch)
    if wifi:
        files |= wifi_files(board, job.app) | {ACCESS_FILE: wifi.stored()}
    for path, code in compile_all(_flashed_pins(config), board.chip.arch).items():
        files[f"{LIBRARY}/{path}"] = code
    files[CONFIG_FILE] = json.dumps(config, separators=(",", ":")).encode()
    files["main.py"] = sources.data_path("firmware/main.py").read_bytes()
    return files


def wifi_files(board: Board, app: str) -> Files:
    """The radio's code and the page that it serves. They are the same for any keys."""
    return library([WIRELESS_MODULE], board.chip.arch) | page.board_files(app)


def _check_room(board: Board, job: Job, wifi: Wifi | None) -> None:
    """An app whose tables come from the user says how much heap they need."""
    needed = getattr(apps.part(job.app, "design"), "heap_bytes", lambda _: 0)(job.tables)
    room = _MODEL_ROOM[board.port]
    if board.radio:
        room = _MODEL_ROOM_BESIDE_RADIO.get(board.chip.name, room)
    if wifi and not (board.radio and board.radio.psram):
        room -= WIFI_HEAP_BYTES
    if needed > room:
        raise InputError(
            f"this model needs {-(-needed // 1000)} kB of memory, and the {board.name} has"
            f" {room // 1000} kB for one: train it with fewer --features or labels"
            + (", or leave out --wifi" if wifi else "")
        )


def _front_end(board: Board, app: str) -> dict[str, Any]:
    """What the board says of its front end, and the readings at that front end's rails."""
    levels = board.levels(app)
    counts_per_mv = levels.counts_per_mv if levels else 0
    said = {"front_end": board.front_end(app).label, "counts_per_mv": counts_per_mv}
    return {"hello": said} | ({"span": levels.span} if levels and levels.span else {})


def _build_source(board: Board, job: Job, config: dict[str, Any]) -> Files:
    """CircuitPython's own mpy-cross is not on PyPI, so its boards get source."""
    roots = ["biohush.start", f"biohush.ports.{board.port}", *sources.app_modules(job.app)]
    modules = program.modules(roots) | _flashed_pins(config)
    files = {f"{LIBRARY}/{path}": text.encode() for path, text in modules.items()}
    files[CONFIG_FILE] = json.dumps(config, separators=(",", ":")).encode()
    files["code.py"] = sources.data_path("firmware/code.py").read_bytes()
    return files


def _flashed_pins(config: dict[str, Any]) -> dict[str, str]:
    """A module that names the trigger pin, so that a board with no usable config can lower it."""
    wiring = {role: pin for role, pin in config["wiring"].items() if role in _TRIGGER_ROLES}
    path = PINS_MODULE.replace(".", "/") + ".py"
    return {path: f"PORT = {config['port']!r}\nWIRING = {wiring!r}\n"}


def library(roots: Iterable[str], arch: str) -> Files:
    """`roots` and all they import, compiled."""
    texts = sources.collect(roots, thumb=arch in THUMB_ARCHES)
    compiled = compile_all({path: lean(text) for path, text in texts.items()}, arch)
    return {f"{LIBRARY}/{path}": code for path, code in compiled.items()}
