"""Print the tables of `biohush bench`, beside ARM's CMSIS-DSP in C on the same emulated core.

Usage: compare_cmsis.py [FILE], where FILE is from `biohush bench --json` and saves running it.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import cmsis
import numpy as np
from figures import report
from numpy.typing import NDArray

from biohush.apps.stethoscope.spec import QUIETEST_DB, band_filter
from biohush_host.apps.stethoscope.design import kalman
from biohush_host.dsp.design import biquad
from biohush_host.errors import BiohushError
from biohush_host.job import NEAR_RAIL, Job
from biohush_host.measure.bench import summary
from biohush_host.measure.bench.trial import BIQUAD_SOS, BLOCK, SECTIONS, TAPS, Trial, per_unit
from biohush_host.targets import open_target
from biohush_host.targets.emulated.cpu import CLOCK_HZ
from biohush_host.toolchain.boards import load_board

HERE = Path(__file__).parent
PEER = f"CMSIS-DSP {cmsis.VERSION}, C"
TRANSFORMS = ("forward", "inverse", "butterflies")
LEAST_AGREEMENT_DB = 15


def sections_q14(sos: NDArray[np.float64]) -> NDArray[np.float64]:
    """Second-order sections as `arm_biquad_cascade_df1_q15` takes them, for a post-shift of 1."""
    b0, b1, b2, _, a1, a2 = np.rint(sos.T * 2**14)
    return np.column_stack((b0, 0 * b0, b1, b2, -a1, -a2))


def measure_kernels() -> tuple[dict[str, float], dict[str, int]]:
    """The library's cycles a tap or a section for each filter, and a call for each transform."""
    entries = ["set_up", *(f"run_{name}" for name in (*summary.FILTERS, *TRANSFORMS))]
    sizes = {"BLOCK": BLOCK, "TAPS": TAPS, "SECTIONS": SECTIONS}
    core = cmsis.build(HERE / "cmsis_peer.c", entries, sizes)
    rng = np.random.default_rng(1)
    samples, taps = rng.integers(-4096, 4096, BLOCK), rng.integers(-1024, 1024, TAPS)
    frame = rng.integers(-4096, 4096, kalman.FRAME)
    core.store("input", samples)
    core.store("wanted", samples // 2)
    core.store("taps", taps[::-1])
    core.store("sections", sections_q14(BIQUAD_SOS))
    core.store("frame", frame)
    core.call("set_up")

    filters = {"fir": core.call("run_fir")}
    if not np.array_equal(core.words("output", BLOCK), np.convolve(samples, taps)[:BLOCK] >> 15):
        raise BiohushError(f"the C FIR gave wrong answers: delete {cmsis.FOLDER} and try again")
    filters |= {name: core.call(f"run_{name}") for name in ("lms", "nlms", "biquad")}
    transforms = {name: core.call(f"run_{name}") for name in TRANSFORMS}
    exact = np.fft.fft(frame).view(float) / len(frame)
    if np.abs(core.words("spectrum", len(exact)) - exact).max() > 8:
        raise BiohushError(f"the C FFT gave wrong answers: delete {cmsis.FOLDER} and try again")
    return per_unit(filters), transforms


def design_header(job: Job) -> str:
    """The firmware's design, in C. The library's FFT halves once more, so the windows peak at 1."""
    design = job.tables["kalman"] | job.tables["protection"]
    sections, taps = job.tables["fir_bands"][band_filter(job.settings)]
    volume, limit = (
        job.tables["gains"][job.settings[name] - QUIETEST_DB] for name in ("volume", "limit")
    )
    ramp, (rise, fall) = np.arange(1, kalman.FRAME + 1), design["tapers"]
    arrays = {
        "room_window": 32767 * np.minimum(ramp / rise, ramp[::-1] / fall).clip(max=1),
        "error_window": 32767 * np.divide(design["error_window"], design["window"]),
        "shares": design["shares"],
        "band_sections": sections_q14(biquad.to_sos(sections)),
        "band_taps": taps[::-1],
    }
    numbers = {name: value for name, value in design.items() if isinstance(value, int)}
    numbers |= {"block": job.shape.block, "frame": kalman.FRAME, "noise_taps": kalman.TAPS}
    numbers |= {"band_sections": len(sections) // biquad.ROW, "band_taps": len(taps)}
    numbers |= {"gain": volume, "ceiling": 8 * limit, "clips_at": NEAR_RAIL}
    lines = [f"#define {name.upper()} ({value})" for name, value in numbers.items()]
    for name, values in arrays.items():
        listed = ", ".join(str(int(value)) for value in np.ravel(values))
        lines.append(f"static const q15_t {name}[] = {{{listed}}};")
    return "\n".join([*lines, ""])


def measure_stethoscope() -> tuple[int, float]:
    """The C stethoscope's mean cycles a block, and how closely it follows ours, in decibels.

    The second figure proves that the C does the job. It is the power that the firmware's canceller
    removes, over that of the difference between the two outputs, once both have had time to learn.
    """
    trial = Trial.create(load_board("pico"), "stethoscope", "auto")
    job, block = trial.job, trial.job.shape.block
    cmsis.fetch()
    (cmsis.FOLDER / "stethoscope_design.h").write_text(design_header(job), encoding="utf-8")
    core = cmsis.build(HERE / "cmsis_stethoscope.c", ("set_up_stethoscope", "run_stethoscope"), {})
    core.call("set_up_stethoscope")
    cycles, sound = [], []
    for chest, room in trial.samples.reshape(-1, block, 2).transpose(0, 2, 1):
        core.store("raw_chest", chest)
        core.store("raw_room", room)
        cycles.append(core.call("run_stethoscope"))
        sound += core.words("sound", block).tolist()

    ours, noisy = (
        open_target("reference").run_all(each, trial.samples).output
        for each in (job, Job.create("stethoscope", {"cancel": "off"}))
    )
    removed = ours - np.roll(noisy, kalman.DELAY)
    half = len(ours) // 2
    agreement_db = 20 * np.log10(removed[half:].std() / (ours - sound)[half:].std())
    if agreement_db < LEAST_AGREEMENT_DB:
        raise BiohushError(f"the C stethoscope follows ours to only {agreement_db:.1f} dB")
    return round(np.mean(cycles)), agreement_db


def compare(result: Mapping[str, Any]) -> str:
    filters, transforms = measure_kernels()
    block_cycles, agreement_db = measure_stethoscope()
    paths = result, result["viper"]
    shape = Job.create("stethoscope").shape
    cycles_a_percent = CLOCK_HZ * shape.block / shape.rate_hz / 100

    def row(label: str, peer: int, ours: list[int]) -> list[object]:
        return [label, peer, *ours, f"{ours[0] / peer:.2f}"]

    def fft(name: str) -> list[int]:
        return [path["kernels"]["stethoscope"][f"fft.{name}"][1] for path in paths]

    whole = [round(cycles_a_percent * path["load_percent"]["stethoscope"]) for path in paths]
    table = summary.table(
        ["Cycles", PEER, "Thumb", "viper", "Thumb / C"],
        [
            row(f"FFT of {kalman.FRAME} real samples", transforms["forward"], fft("forward")),
            row("its butterflies alone", transforms["butterflies"], fft("forward")),
            row("its inverse", transforms["inverse"], fft("inverse")),
            row(f"the stethoscope, a block of {shape.block}", block_cycles, whole),
        ],
    )
    notes = (
        "The C stethoscope has no heart sounds, fades, converters or link; ours has them all. "
        f"The outputs differ by {agreement_db:.0f} dB less than the noise that is cancelled."
    )
    return "\n\n".join([summary.markdown(result, {PEER: filters}), table, notes])


if __name__ == "__main__":
    report(compare)
