"""Turn routines into firmware modules."""

import importlib
from pathlib import Path

from biohush_host.toolchain import sources
from biohush_host.toolchain.thumb.assembler import Routine
from biohush_host.toolchain.thumb.viper import viper_path

MODULES = (
    "biquad",
    "blocks",
    "crosstalk",
    "emg",
    "fft",
    "fir",
    "kalman",
    "limiter",
    "lms",
    "microphones",
    "phasors",
    "spectrum",
)

_OPCODES_A_LINE = 10
_MODULE = '''\
"""Generated: edit toolchain/thumb/{name}.py, and run that package."""

# ruff: noqa: F821
# mypy: disable-error-code="name-defined,no-untyped-def"

import micropython

from {package} import {name}

{functions}

def passes() -> bool:
    return {name}.passes({names})
'''


def routines(name: str) -> dict[str, Routine]:
    return dict(importlib.import_module(f"biohush_host.toolchain.thumb.{name}").ROUTINES)


def path(name: str) -> Path:
    return viper_path(name).parent / "thumb" / f"{name}.py"


def module_source(name: str) -> str:
    functions = {key: _function(key, routine) for key, routine in routines(name).items()}
    body = "\n" + "\n\n".join(functions.values())
    package = sources.kernel_modules()[name].rpartition(".")[0]
    return _MODULE.format(package=package, name=name, functions=body, names=", ".join(functions))


def _function(name: str, routine: Routine) -> str:
    opcodes = [f"0x{opcode:04X}" for opcode in routine.assemble()]
    arguments = ", ".join(f"r{index}" for index in range(routine.arguments))
    lines = ["@micropython.asm_thumb", f"def {name}({arguments}):"]
    for start in range(0, len(opcodes), _OPCODES_A_LINE):
        lines.append(f"    data(2, {', '.join(opcodes[start : start + _OPCODES_A_LINE])})")
    return "\n".join(lines) + "\n"
