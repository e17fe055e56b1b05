"""Building C programs on ARM's CMSIS-DSP, and running them on the emulated RP2040's core.

The library is built from its source distribution with arm-none-eabi-gcc, under build/. Programs
run from RAM, as our kernels do, so the flash cache plays no part.
"""

import shutil
import subprocess
import sys
import tarfile
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from rp2040py.rp2040 import RP2040

from biohush_host.cli.options import note
from biohush_host.errors import BiohushError, InputError

VERSION = "1.10.3"
FOLDER = Path(__file__).resolve().parents[1] / "build" / "cmsis"
SOURCES = {
    "BasicMathFunctions": "mult_q15 shift_q15",
    "CommonTables": "common_tables const_structs",
    "FilteringFunctions": "fir_fast_q15 fir_init_q15 lms_q15 lms_init_q15 lms_norm_q15 "
    "lms_norm_init_q15 biquad_cascade_df1_q15 biquad_cascade_df1_init_q15",
    "TransformFunctions": "rfft_q15 rfft_init_q15 cfft_q15 cfft_init_q15 cfft_radix4_q15 "
    "bitreversal bitreversal2",
}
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


def build(program: Path, entries: Iterable[str], defines: Mapping[str, int]) -> "Core":
    """Compile and load a program, keeping the functions `entries`. FOLDER may hold headers."""
    if not shutil.which("arm-none-eabi-gcc"):
        raise InputError("arm-none-eabi-gcc is missing: install it, or run `biohush bench` alone")
    source = fetch()
    elf, binary = FOLDER / f"{program.stem}.elf", FOLDER / f"{program.stem}.bin"
    _run(
        *("arm-none-eabi-gcc", "-mcpu=cortex-m0plus", "-mthumb", "-O3", "-DARM_MATH_LOOPUNROLL"),
        "-D__GNUC_PYTHON__",  # the distribution's way to do without CMSIS-Core's headers
        *(f"-D{name}={value}" for name, value in defines.items()),
        *(f"-I{folder}" for folder in (source / "Include", source / "PrivateInclude", FOLDER)),
        *("-nostartfiles", "-fdata-sections", "-ffunction-sections"),
        f"-Wl,-Ttext={RAM:#x},-N,--gc-sections,--entry={RAM:#x}",
        *(f"-Wl,--undefined={name}" for name in entries),
        *("-o", elf, program),
        *(
            source / "Source" / folder / f"arm_{name}.c"
            for folder, names in SOURCES.items()
            for name in names.split()
        ),
    )
    _run("arm-none-eabi-objcopy", "-O", "binary", elf, binary)
    symbols = map(str.split, _run("arm-none-eabi-nm", "--defined-only", elf).splitlines())
    return Core(binary.read_bytes(), {name: int(address, 16) for address, _, name in symbols})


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


def _run(*command: object) -> str:
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    if done.returncode:
        raise BiohushError(f"{command[0]} failed:\n{done.stderr[-2000:]}")
    return done.stdout
