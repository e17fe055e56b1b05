"""Count the viper kernels' instructions on the ESP32s' CPUs.

Each runs alone, as the machine code that a board is given, so the count is exact.
"""

import shutil
import sys
from array import array
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

from biohush.apps.stethoscope.spec import RATE_HZ
from biohush_host.apps.stethoscope.design import kalman
from biohush_host.dsp.design import biquad, stream
from biohush_host.measure.bench import summary
from biohush_host.measure.bench.trial import BIQUAD_SOS, BLOCK, TAPS, Trial, per_unit
from biohush_host.toolchain.boards import load_board

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support import checked
from support.foreign.counting import counted

ARCHES = {"xtensawin": "Xtensa", "rv32imc": "RISC-V"}
SPAN = 160  # samples in a frame of the stethoscope's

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
    return per_unit(filters) | {"fft": transform} | count_streams(firmware, count)


def count_streams(firmware: checked.Firmware, count: Callable[..., int]) -> dict[str, float]:
    """Instructions a second to filter the stethoscope's sound for the UART, in each mode."""
    low_pass, counts = firmware.load("biohush.kernels.low_pass"), {}
    for mode, width, step in (("frames", 3, 8), ("output", 1, 2)):
        state = low_pass.new_state(stream.taps(RATE_HZ)[mode], width, SPAN, step)
        buffer = array("h", firmware.load("biohush.kernels.known").noise(5, width * SPAN, 13))
        counts[mode] = count(low_pass.smooth, state, buffer, SPAN) * RATE_HZ // SPAN
    return counts


def main() -> None:
    if not shutil.which("qemu-xtensa"):
        sys.exit("bench: qemu-xtensa is missing: install qemu-user")
    design, filters = Trial.create(load_board("pico"), "stethoscope", "viper").job.tables, {}
    for arch in ARCHES:
        with counted(arch) as (kernels, take):
            filters[arch] = count_filters(kernels.firmware(), take, design)
    labels = {name: label.replace("cycles ", "") for name, (_, label) in summary.FILTERS.items()}
    labels["fft"] = f"FFT of {kalman.FRAME} real samples"
    labels["frames"] = "Filtering all channels for the UART, a second"
    labels["output"] = "Filtering the output alone, a second"
    rows = ([label, *(filters[arch][name] for arch in ARCHES)] for name, label in labels.items())
    print(summary.table(["Instructions in viper", *ARCHES.values()], rows))


if __name__ == "__main__":
    main()
