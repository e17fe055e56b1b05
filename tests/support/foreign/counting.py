"""Counting the instructions that each kernel executes on a foreign CPU.

Both emulators run straight stretches of code, which they call blocks, and can report each one.
MicroPython's helpers (for converting arguments and for dividing) are not emulated, so not counted.
"""

import contextlib
import functools
import os
import tempfile
from bisect import bisect
from collections import Counter
from pathlib import Path
from unittest import mock

from support.foreign import cpus
from support.foreign.kernels import PACKAGE, Kernels


@contextlib.contextmanager
def counted(arch):
    """Gives Kernels, and a function that takes the {"module.kernel": instructions} run so far."""
    watch = _watch_qemu if arch == "xtensawin" else _watch_unicorn
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as stack:
        kernels, blocks = watch(arch, Path(folder), stack)
        stack.callback(kernels.cpu.close)
        starts = list(kernels.entries.values())
        names = [".".join(key).removeprefix(PACKAGE + ".") for key in kernels.entries]

        def take():
            totals = Counter()
            for address, instructions in blocks():
                totals[names[bisect(starts, address) - 1]] += instructions
            return totals

        yield kernels, take


def _watch_unicorn(arch, folder, stack):
    import unicorn

    kernels, runs = Kernels(arch), Counter()
    core = kernels.cpu.core

    def on_block(_core, address, size, _data):
        runs[address, size] += 1

    @functools.cache
    def length(address, size):
        """A RISC-V instruction has four bytes if its lowest two bits are set, and else two."""
        code, count = core.mem_read(address, size), 0
        while code:
            code, count = code[4 if code[0] & 3 == 3 else 2 :], count + 1
        return count

    def blocks():
        while runs:
            block, times = runs.popitem()
            yield block[0], times * length(*block)

    core.hook_add(unicorn.UC_HOOK_BLOCK, on_block, begin=cpus.CODE, end=cpus.DATA)
    return kernels, blocks


def _watch_qemu(arch, folder, stack):
    """QEMU lists a block's instructions when it translates it, just before it first runs it."""
    path, lengths = folder / "log", {}
    logging = {
        "QEMU_LOG": "in_asm,exec,nochain",
        "QEMU_LOG_FILENAME": str(path),
        "QEMU_DFILTER": f"{cpus.CODE:#x}..{cpus.DATA:#x}",
    }
    with mock.patch.dict(os.environ, logging):
        kernels = Kernels(arch)
    log = stack.enter_context(path.open(encoding="ascii"))

    def blocks():
        listed = 0
        for line in log:
            if line.startswith("0x"):
                listed += 1
            elif line.startswith("Trace"):  # Trace 0: translation [base/address/flags/flags]
                translation, fields = line.split()[2:4]
                if listed:
                    lengths[translation], listed = listed, 0
                yield int(fields.split("/")[1], 16), lengths[translation]

    return kernels, blocks
