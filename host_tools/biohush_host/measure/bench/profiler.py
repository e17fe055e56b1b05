"""A sampling profiler for the emulated Pico: where the cycles of whole blocks go.

Every thousand cycles or so it notes the program counter, and the globals that MicroPython is
using. The first names a kernel; failing that, the second names the module whose Python is running.
The firmware is neither changed nor slowed.

A native or viper method that uses no global leaves its caller's in place, so the time that it
spends fetching attributes and arguments counts as the caller's. That mostly adds to "calls".
"""

from __future__ import annotations

import ast
import re
from bisect import bisect
from collections import Counter
from typing import NamedTuple

from biohush_host.targets.emulated.pico import CLOCK_HZ, Pico
from biohush_host.targets.emulated.session import Session

Profile = dict[str, dict[str, int]]  # cycles a block, by part and then by module or kernel

# The first prefix that a name has gives its part.
_PARTS = {
    "interrupts": "interrupts",
    "kernels.calls": "calls",
    "kernels.frames": "link",
    "kernels.converters": "port",
    "kernels.halfband": "port",
    "kernels.": "kernels",
    "link.": "link",
    "ports.rp2.console": "link",
    "ports.": "port",
    "": "calls",
}
PARTS = ("kernels", "calls", "port", "link", "interrupts")

_PERIOD_CYCLES = 1009  # a prime, so that it keeps step with nothing

# The interpreter's own variables lie below the heap, so the first match is its pointer to globals.
_FIND_GLOBALS = """
from machine import mem32
names = {"mem32": mem32}
exec("def find(at, wanted):\\n while mem32[at] != wanted: at += 4\\n return at", names)
print(names["find"](0x20000000, id(names)))
"""

# An assembler function holds its code's address in its third word, and the others in their fourth.
_LIST_ADDRESSES = """
import micropython, sys
from machine import mem32
@micropython.asm_thumb
def assembled():
    nop()
def show(owner, prefix):
    for key, item in owner.__dict__.items():
        if type(item).__name__ != "function" or id(item) < 0x20000000:
            if isinstance(item, type) and getattr(item, "__module__", "") == prefix:
                show(item, prefix + "." + key)
        elif type(item) is type(assembled):
            print((mem32[id(item) + 8], prefix + "." + key, True))
        elif mem32[mem32[id(item) + 4] + 4] == id(module.__dict__):
            print((mem32[id(item) + 12], prefix + "." + key, True))
for module in list(sys.modules.values()) + sys.modules["biohush.ports.rp2"].spent_modules:
    name = module.__name__
    if name.startswith("biohush."):
        print((id(module.__dict__), name, False))
        show(module, name)
"""


class _Sample(NamedTuple):
    """Where the CPU was at one instant."""

    pc: int
    globals_address: int
    in_interrupt: bool


def globals_pointer(pico: Pico) -> int:
    """Where this image keeps its pointer to the current globals. Stops the app."""
    return int(pico.execute(_FIND_GLOBALS))


def profile(session: Session, seconds: float, pointer: int) -> Profile:
    """Run for `seconds`, then stop the app to ask it for its addresses."""
    samples = _sample(session, seconds, pointer)
    modules, functions = addresses(session.pico)
    starts = sorted(functions)
    counts: Counter[str] = Counter()
    for sample, count in samples.items():
        name = modules.get(sample.globals_address, "other")
        if sample.in_interrupt:
            name = "interrupts"
        elif sample.pc >= starts[0]:  # native code, which is on the heap
            name = functions[starts[bisect(starts, sample.pc) - 1]]
            if not name.startswith("kernels."):
                name = max(filter(name.startswith, modules.values()), key=len)
        counts[name] += count

    blocks = seconds * session.job.shape.rate_hz / session.job.shape.block
    result: Profile = {part: {} for part in PARTS}
    for name, count in counts.most_common():
        part = next(part for prefix, part in _PARTS.items() if name.startswith(prefix))
        result[part][name] = round(count * _PERIOD_CYCLES / blocks)
    return result


def _sample(session: Session, seconds: float, pointer: int) -> Counter[_Sample]:
    mcu = session.pico.mcu
    core, period_ns = mcu.core, 1e9 * _PERIOD_CYCLES / CLOCK_HZ
    samples: Counter[_Sample] = Counter()

    def note() -> None:
        if not core.waiting:
            samples[_Sample(core.pc, mcu.read_uint32(pointer), core.ipsr != 0)] += 1
        alarm.schedule(period_ns)

    alarm = mcu.clock.create_alarm(note)
    alarm.schedule(period_ns)
    session.run(seconds)
    alarm.cancel()
    return samples


def addresses(pico: Pico) -> tuple[dict[int, str], dict[int, str]]:
    """The names of modules by their globals' address, and of functions by their code's."""
    modules: dict[int, str] = {}
    functions: dict[int, str] = {}
    for line in pico.execute(_LIST_ADDRESSES).splitlines():
        address, name, is_function = ast.literal_eval(line)
        name = re.sub(r"^biohush\.(apps\.\w+\.(?=kernels\.))?|(?<=\.)thumb\.", "", name)
        (functions if is_function else modules)[address] = name
    return modules, functions
