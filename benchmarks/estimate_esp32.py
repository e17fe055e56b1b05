"""Count the viper kernels' instructions on the ESP32s' CPUs, and estimate each app's load there.

Usage: estimate_esp32.py [FILE], where FILE is from `biohush bench --json` and saves running it.

No emulator runs a whole ESP32. The kernels run alone, as the machine code that a board is given,
so their instructions are counted exactly. All the rest of the estimate is assumed.
"""

import runpy
import shutil
import sys
from array import array
from collections import Counter
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from figures import report

from biohush_host.apps.stethoscope.design import kalman
from biohush_host.dsp.design import biquad
from biohush_host.errors import InputError
from biohush_host.measure.bench import emulated, summary
from biohush_host.measure.bench.trial import BIQUAD_SOS, BLOCK, TAPS, Trial, per_unit
from biohush_host.toolchain import sources
from biohush_host.toolchain.boards import load_board

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support import checked
from support.foreign.counting import counted

CHIPS = runpy.run_path(str(sources.module_path("biohush.ports.esp32.chips")))["CHIPS"]
ARCHES = {"xtensawin": "Xtensa", "rv32imc": "RISC-V"}
CYCLES_AN_INSTRUCTION = 1.5  # allows for taken branches, and for waiting on loads and products
CONVERSION_S = 50e-6  # to read the ADC once from Python

Take = Callable[[], Counter[str]]


def count_filters(firmware: checked.Firmware, take: Take, tables: Any) -> dict[str, float]:
    """Instructions a tap, a section or a transform, at the sizes of `biohush bench`."""
    blocks, cascade, fft, fir, known, lms = (
        firmware.load(f"biohush.kernels.{name}")
        for name in ("blocks", "biquad", "fft", "fir", "known", "lms")
    )
    source, target = known.noise(1, BLOCK, 13), known.noise(2, BLOCK, 13)
    history, frame = known.noise(3, TAPS + BLOCK, 11), known.noise(4, kalman.FRAME, 13)

    def count(kernel: Callable[..., None], *arguments: object) -> int:
        take()
        kernel(*arguments)
        return take().total()

    layout, sections = fir.layout(BLOCK, TAPS, 15), cascade.pack(biquad.quantise(BIQUAD_SOS))
    upkeep = count(blocks.push, history, source, TAPS, BLOCK)
    filters = {"fir": upkeep + count(fir.run, history, history[:TAPS], target, layout)}
    for name in ("lms", "nlms"):
        rate, delta = tables[name]
        samples = array("i", [0] * TAPS) + source
        filters[name] = upkeep + count(lms.run, lms.pack(BLOCK, delta), samples, target, rate)
    filters["biquad"] = count(cascade.run, sections, source, target, BLOCK)
    bins, twiddles = kalman.FRAME // 2, array("i", tables["kalman"]["forward"])
    transform = count(fft.forward, frame, twiddles, bins, bins.bit_length() - 1)
    return per_unit(filters) | {"fft": transform}


def count_app(firmware: checked.Firmware, take: Take, trial: Trial) -> float:
    """The kernels' instructions a second, once the app has settled."""
    shape = trial.job.shape
    warm_up, measured = (
        shape.block * round(seconds * shape.rate_hz / shape.block)
        for seconds in ((0.04, 0.24) if trial.audio else (1.5, 1))
    )
    samples = np.resize(trial.samples, (warm_up + measured, len(shape.inputs)))
    with mock.patch.object(checked, "Firmware", lambda: firmware):
        pieces = checked.CheckedTarget().process(trial.job, np.split(samples, [warm_up]))
        instructions = [take().total() for _ in pieces][-1]
    if trial.audio:  # the port halves both microphones' rate, and doubles the output's
        halfband = firmware.load("biohush.kernels.halfband")
        frames, block = array("i", [0] * 4 * shape.block), array("i", [0] * shape.block)
        take()
        for kernel in (halfband.decimate, halfband.decimate, halfband.interpolate):
            kernel(frames, halfband.new_state(shape.block), block, 0)
        instructions += take().total() * measured // shape.block
    return instructions * shape.rate_hz / measured


def other_cycles(trial: Trial, result: Mapping[str, Any]) -> float:
    """The cycles a second outside the kernels, on the emulated Pico with viper and with stalls."""
    shape = trial.job.shape
    profile = result["viper"]["profile"].get(trial.job.app) or emulated.measure(trial).profile
    cycles = sum(sum(parts.values()) for name, parts in profile.items() if name != "kernels")
    return cycles * shape.rate_hz / shape.block


def estimate(name: str, trial: Trial, instructions: float, others: float) -> str:
    """A board's load in percent: the kernels, the ADC, and the Pico's cycles for all else."""
    board, app, shape = load_board(name), trial.job.app, trial.job.shape
    if app not in board.apps:
        return ""
    cycles = CYCLES_AN_INSTRUCTION * instructions + others
    load = cycles / CHIPS[board.chip.name].cpu_hz
    if not trial.audio:
        oversample = board.job(app).settings["oversample"]
        load += shape.rate_hz * len(shape.inputs) * oversample * CONVERSION_S
    return f"{100 * load:.0f}"


def tables(result: Mapping[str, Any]) -> str:
    if not shutil.which("qemu-xtensa"):
        raise InputError("qemu-xtensa is missing: install qemu-user")
    trials = {app: Trial.create(load_board("pico"), app, "viper") for app in result["load_percent"]}
    design = Trial.create(load_board("pico"), "stethoscope", "viper").job.tables
    others = {app: other_cycles(trial, result) for app, trial in trials.items()}
    filters, apps = {}, {}
    for arch in ARCHES:
        with counted(arch) as (kernels, take):
            filters[arch] = count_filters(kernels.firmware(), take, design)
        for app, trial in trials.items():
            with counted(arch) as (kernels, take):
                apps[arch, app] = count_app(kernels.firmware(), take, trial)

    labels = {name: label.replace("cycles ", "") for name, (_, label) in summary.FILTERS.items()}
    labels["fft"] = f"FFT of {kalman.FRAME} real samples"
    kernel_rows = (
        [label, *(filters[arch][name] for arch in ARCHES)] for name, label in labels.items()
    )
    arch_of = {name: load_board(name).chip.arch for name in CHIPS}
    app_rows = (
        [
            app,
            *(f"{apps[arch, app] / 1e6:.1f}" for arch in ARCHES),
            *(
                estimate(name, trial, apps[arch, app], others[app])
                for name, arch in arch_of.items()
            ),
        ]
        for app, trial in trials.items()
    )
    headings = [f"{label}, millions a second" for label in ARCHES.values()]
    headings += [f"{name}, estimated CPU, %" for name in CHIPS]
    return "\n\n".join(
        [
            summary.table(["Instructions in viper", *ARCHES.values()], kernel_rows),
            summary.table(["App", *headings], app_rows),
        ]
    )


if __name__ == "__main__":
    report(tables)
