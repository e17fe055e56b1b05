"""One app with one choice of kernels: what to install and run, and what comes of it."""

from __future__ import annotations

import ast
import inspect
import json
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from scipy import signal

from biohush.settings import Choice
from biohush_host import apps
from biohush_host.dsp.design import biquad
from biohush_host.job import Job, Samples
from biohush_host.toolchain import sources
from biohush_host.toolchain.boards import Board
from biohush_host.toolchain.build import Files, library
from biohush_host.toolchain.compiler import is_viper

# The sizes at which the general filters are compared.
BLOCK = 64
TAPS = 32
SECTIONS = 2
BIQUAD_SOS = signal.butter(2 * SECTIONS, 0.25, output="sos")

IMPULSE = 20000

_INPUT_FILE = "bench.bin"
_PROFILE_S = 1.5
_MOST_PROFILE_BLOCKS = 128


@dataclass
class Figures:
    """What one trial measured.

    `kernels` has calls a block and cycles a call; `filters` has cycles a unit, by path. A real
    board's load includes its stalls, so only the emulator gives `load_percent_with_stalls`, and
    the `profile`: cycles a block with stalls, by part and then by module or kernel. So too for the
    `heap`: the bytes in use, by part and then by module or type.
    """

    load_percent: float
    heap_free: int
    lost_samples: int
    thumb: bool
    latency_ms: dict[str, float] = field(default_factory=dict)
    kernels: dict[str, tuple[float, int]] = field(default_factory=dict)
    filters: dict[str, dict[str, float]] = field(default_factory=dict)
    load_percent_with_stalls: float | None = None
    profile: dict[str, dict[str, int]] = field(default_factory=dict)
    heap: dict[str, dict[str, int]] = field(default_factory=dict)


@dataclass(frozen=True)
class Trial:
    """One benchmark run: a board, a job and its input."""

    board: Board
    job: Job
    samples: Samples

    @classmethod
    def create(cls, board: Board, app: str, kernels: str) -> Trial:
        """The app streaming, at its defaults, on as many channels as the board has pins for."""
        workload = apps.part(app, "synthetic").workload
        with tempfile.TemporaryDirectory(prefix="biohush-") as folder:
            settings, samples = workload(Path(folder))
            pins = board.apps.get(app, {})
            short = 0 < len(pins.get("inputs", ())) < np.size(samples[0]) and "mcp3208" not in pins
            if short and "channels" in inspect.signature(workload).parameters:
                settings, samples = workload(Path(folder), channels=len(pins["inputs"]))
            job = board.job(app, settings | {"kernels": kernels, "link": "frames"})
        return cls(board, job, job.digitise(samples).reshape(len(samples), -1))

    @property
    def audio(self) -> bool:
        return apps.traits(self.job.app).audio

    @property
    def bands(self) -> list[str]:
        """The choices for which an audio app's latency is measured."""
        band = self.job.spec.setting("band")
        assert isinstance(band, Choice)
        return list(map(band.format, band.options))

    def extra_files(self) -> Files:
        """The board's half of the bench, and the input for its profile."""
        shape = self.job.shape
        blocks = np.resize(self.samples, (self._profile_blocks, shape.block, len(shape.inputs)))
        content = blocks.transpose(0, 2, 1).astype("<i4").tobytes()
        return library(["biohush.bench"], self.board.chip.arch) | {_INPUT_FILE: content}

    def time_kernels(self, execute: Callable[[str], str], figures: Figures) -> None:
        """Fill in the cycles, given a way to run a script on the board once the app has stopped."""

        def call(function: str, *arguments: object) -> dict[str, Any]:
            script = f"from biohush import bench\nbench.{function}(*{arguments!r})"
            return dict(json.loads(execute(script).splitlines()[-1]))

        if self.audio and self.job.settings["kernels"] == "auto":
            tables = {name: self.job.tables[name] for name in ("lms", "nlms")}
            tables["biquad"] = biquad.quantise(BIQUAD_SOS)
            costs = call("filters", BLOCK, TAPS, tables)
            figures.filters = {path: per_unit(cost) for path, cost in costs.items()}
        profile = call("profile", _kernel_names(), _INPUT_FILE, self._profile_blocks)
        for name, (calls, cycles) in sorted(profile.items()):
            figures.kernels[name] = (round(calls / self._profile_blocks, 2), cycles)

    @property
    def _profile_blocks(self) -> int:
        shape = self.job.shape
        wanted = 16 if self.audio else int(_PROFILE_S * shape.rate_hz / shape.block)
        return min(wanted, _MOST_PROFILE_BLOCKS)


def per_unit(cycles_a_block: dict[str, int]) -> dict[str, float]:
    """Cycles for each tap, or each biquad section, of each sample."""
    return {
        name: round(cycles / BLOCK / (SECTIONS if name == "biquad" else TAPS), 1)
        for name, cycles in cycles_a_block.items()
    }


def _kernel_names() -> list[str]:
    """Every public viper kernel by its full name, but those timed as part of another."""
    names = []
    for module in sources.kernel_modules().values():
        if path := sources.module_path(module):
            tree = ast.parse(sources.read(path))
            kernels = [n for n in tree.body if isinstance(n, ast.FunctionDef) and is_viper(n)]
            nodes = (node for kernel in kernels for node in ast.walk(kernel))
            inner = {ast.unparse(node.func) for node in nodes if isinstance(node, ast.Call)}
            names += [f"{module}.{node.name}" for node in kernels if node.name not in inner]
    return [name for name in names if "._" not in name]
