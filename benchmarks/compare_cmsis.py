"""Print the tables of docs/performance.md: `biohush bench`, beside ARM's CMSIS-DSP in C.

CMSIS-DSP is built from its source distribution with arm-none-eabi-gcc, under build/, and runs
from RAM on the same emulated core as our kernels.
"""

import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from rp2040py.rp2040 import RP2040

from biohush_host.bench import summary
from biohush_host.bench.trial import BIQUAD_SOS, BLOCK, SECTIONS, TAPS, per_unit
from biohush_host.boards import load_board
from biohush_host.cli.options import note
from biohush_host.errors import BiohushError, InputError
from biohush_host.job import APPS

VERSION = "1.10.3"
FOLDER = Path(__file__).resolve().parents[1] / "build" / "cmsis"
PEER = Path(__file__).with_name("cmsis_peer.c")
FUNCTIONS = (
    "fir_fast_q15",
    "fir_init_q15",
    "lms_q15",
    "lms_init_q15",
    "lms_norm_q15",
    "lms_norm_init_q15",
    "biquad_cascade_df1_q15",
    "biquad_cascade_df1_init_q15",
)
RAM = 0x20000000
STACK = RAM + 0x40000


def fetch() -> Path:
    """The unpacked source distribution."""
    source = FOLDER / f"cmsisdsp-{VERSION}"
    if not source.is_dir():
        note(f"fetching CMSIS-DSP {VERSION}")
        pip = [sys.executable, "-m", "pip", "download", "--quiet", "--no-deps", "--dest", FOLDER]
        _run(*pip, "--no-binary", "cmsisdsp", f"cmsisdsp=={VERSION}")
        with tarfile.open(f"{source}.tar.gz") as archive:
            archive.extractall(FOLDER, filter="data")
    return source


def build(source: Path) -> tuple[bytes, dict[str, int]]:
    """The program as it lies in RAM, and the addresses of its symbols."""
    elf, binary = FOLDER / "peer.elf", FOLDER / "peer.bin"
    _run(
        *("arm-none-eabi-gcc", "-mcpu=cortex-m0plus", "-mthumb", "-O3", "-DARM_MATH_LOOPUNROLL"),
        "-D__GNUC_PYTHON__",  # the distribution's way to do without CMSIS-Core's headers
        *(f"-DBLOCK={BLOCK}", f"-DTAPS={TAPS}", f"-DSECTIONS={SECTIONS}"),
        *(f"-I{source / 'Include'}", f"-I{source / 'PrivateInclude'}"),
        *("-nostartfiles", "-fdata-sections", f"-Wl,-Ttext={RAM:#x},-N,--entry=set_up"),
        *(f"-Wl,--undefined=run_{name}" for name in summary.FILTERS),
        *("-Wl,--gc-sections", "-o", elf, PEER, source / "Source/CommonTables/arm_common_tables.c"),
        *(source / f"Source/FilteringFunctions/arm_{name}.c" for name in FUNCTIONS),
    )
    _run("arm-none-eabi-objcopy", "-O", "binary", elf, binary)
    symbols = (
        line.split() for line in _run("arm-none-eabi-nm", "--defined-only", elf).splitlines()
    )
    return binary.read_bytes(), {name: int(address, 16) for address, _, name in symbols}


class Core:
    """The emulated chip with a C program in its RAM, and nothing else running."""

    def __init__(self, program: bytes, symbols: dict[str, int]) -> None:
        self._chip, self._symbols = RP2040(), symbols
        self._ram = memoryview(self._chip.sram)
        self._ram[: len(program)] = program

    def words(self, name: str, count: int) -> np.ndarray:
        """A writable view of one of the program's Q15 arrays."""
        return np.frombuffer(self._ram, np.int16, count, self._symbols[name] - RAM)

    def store(self, name: str, values: ArrayLike) -> None:
        flat = np.ravel(values)
        self.words(name, len(flat))[:] = flat

    def call(self, name: str) -> int:
        """Run a function, and return the cycles that it took."""
        core, cycles = self._chip.core, 0
        core.sp, core.lr, core.pc = STACK, STACK | 1, self._symbols[name]
        while core.pc != STACK:
            cycles += core.execute_instruction()
        return cycles


def measure(core: Core) -> dict[str, float]:
    rng = np.random.default_rng(1)
    samples, taps = rng.integers(-4096, 4096, BLOCK), rng.integers(-1024, 1024, TAPS)
    core.store("input", samples)
    core.store("wanted", samples // 2)
    core.store("taps", taps[::-1])
    b0, b1, b2, _, a1, a2 = np.rint(BIQUAD_SOS.T * 2**14)
    core.store("sections", np.column_stack((b0, 0 * b0, b1, b2, -a1, -a2)))
    core.call("set_up")
    cycles = {"fir": core.call("run_fir")}
    if not np.array_equal(core.words("output", BLOCK), np.convolve(samples, taps)[:BLOCK] >> 15):
        raise BiohushError(f"CMSIS-DSP's FIR gave wrong answers: delete {FOLDER} and try again")
    cycles |= {name: core.call(f"run_{name}") for name in ("lms", "nlms", "biquad")}
    return per_unit(cycles)


def _run(*command: object) -> str:
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    if done.returncode:
        raise BiohushError(f"{command[0]} failed:\n{done.stderr[-2000:]}")
    return done.stdout


def main() -> None:
    if not shutil.which("arm-none-eabi-gcc"):
        raise InputError("arm-none-eabi-gcc is missing: install it, or run `biohush bench` alone")
    peer = measure(Core(*build(fetch())))
    result = summary.measure("emulator", load_board("pico"), APPS, note)
    print(summary.markdown(result, {f"CMSIS-DSP {VERSION}, C": peer}))


if __name__ == "__main__":
    try:
        main()
    except BiohushError as error:
        note(f"bench: {error}")
        sys.exit(error.exit_status)
