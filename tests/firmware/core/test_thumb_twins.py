"""Each Thumb kernel against its viper twin, which is itself checked for overflow and bounds.

The machine code runs on the emulated RP2040's core and on a Cortex-M33. All its memory is compared,
with guard words around every buffer, and so are the registers that it must keep.
"""

import contextlib
from itertools import islice

import numpy as np
import pytest
import unicorn
from rp2040py.rp2040 import RP2040
from unicorn import arm_const

from biohush_host.toolchain.sources import kernel_modules
from biohush_host.toolchain.thumb import generate
from biohush_host.toolchain.thumb.assembler import Assembler
from support import constants
from support.checked import load
from support.kernel_cases import CASES

RAM, DATA, STACK = 0x20000000, 0x20001000, 0x20008000
GUARD = [0x5A5A5A5A] * 8
ENTRY, EXIT = 0xB5F2, 0xBDF2  # asm_thumb's push {r1, r4-r7, lr} and pop {r1, r4-r7, pc}
KEPT = list(range(104, 112))  # for r4 to r11


class M0:
    def __init__(self):
        self.chip = RP2040()

    def call(self, memory, arguments):
        """Returns the memory, r0 to r11, and the stack pointer."""
        core, ram = self.chip.core, memoryview(self.chip.sram)
        ram[: len(memory)] = memory
        for number, value in enumerate(arguments):
            core.registers[number] = value
        core.sp, core.lr, core.pc = STACK, STACK | 1, RAM
        while core.pc != STACK:
            core.execute_instruction()
        return bytes(ram[: len(memory)]), [core.registers[n] for n in range(12)], core.sp


class M33:
    def __init__(self):
        self.cpu = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB | unicorn.UC_MODE_MCLASS)
        self.cpu.ctl_set_cpu_model(arm_const.UC_CPU_ARM_CORTEX_M33)
        self.cpu.mem_map(RAM, 0x10000)

    def call(self, memory, arguments):
        cpu, registers = self.cpu, [arm_const.UC_ARM_REG_R0 + n for n in range(12)]
        cpu.mem_write(RAM, memory)
        cpu.ctl_remove_cache(RAM, DATA)
        for register, value in zip(registers, arguments, strict=True):
            cpu.reg_write(register, value)
        cpu.reg_write(arm_const.UC_ARM_REG_SP, STACK)
        cpu.reg_write(arm_const.UC_ARM_REG_LR, STACK | 1)
        cpu.emu_start(RAM | 1, STACK, count=100_000)
        values = [cpu.reg_read(register) for register in registers]
        return bytes(cpu.mem_read(RAM, len(memory))), values, cpu.reg_read(arm_const.UC_ARM_REG_SP)


def lay_out(code, arguments):
    """The memory that holds the code and the arrays, and r0 to r11."""
    data, registers = list(GUARD), []
    for argument in arguments:
        if isinstance(argument, int):
            registers.append(argument % 2**32)
        else:
            registers.append(DATA + 4 * len(data))
            data += [*argument, *GUARD]
    program = np.array([ENTRY, *code, EXIT], "<u2").tobytes().ljust(DATA - RAM, b"\0")
    return program + np.array(data, "<i4").tobytes(), [*registers, 0, 0][:4] + KEPT


@pytest.mark.parametrize("modules", CASES, ids="+".join)
def test_thumb_gives_vipers_results_and_touches_nothing_else(modules):
    cpus = M0(), M33()
    twins = {
        name: (getattr(load(kernel_modules()[module]), name), routine.assemble())
        for module in modules
        for name, routine in generate.routines(module).items()
    }
    tried = set()
    for name, arguments in CASES[modules]():
        viper, code = twins[name]
        before = lay_out(code, arguments)
        result = viper(*arguments)
        for cpu in cpus:
            memory, registers, stack = cpu.call(*before)
            assert memory == lay_out(code, arguments)[0], name
            assert (registers[0], registers[4:], stack) == (result or 0, KEPT, STACK), name
        tried.add(name)
    assert tried == set(twins)


def follows_an_edit(modules, constant):
    """Whether the Thumb code still gives viper's results once both have 1 more of a constant.

    None if the generator refuses the new value, or the viper kernel cannot work with it.
    """
    kernel, source, cpu = (
        constant.module.rpartition(".")[2],
        constants.with_one_more(constant),
        M33(),
    )
    with pytest.MonkeyPatch.context() as patch:
        for name, value in constants.evaluate(source).items():
            patch.setattr(load(constant.module), name, value)
        try:
            code = constants.thumb_code(kernel, source)
        except ValueError:
            return None
        cases, agreed = (case for case in CASES[modules]() if case[0] in code), []
        with contextlib.suppress(OverflowError, IndexError):
            for name, arguments in islice(cases, 60):
                before = lay_out(code[name], arguments)
                getattr(load(constant.module), name)(*arguments)
                agreed.append(cpu.call(*before)[0] == lay_out(code[name], arguments)[0])
        return all(agreed) if agreed else None


def test_thumb_follows_an_edit_of_trend_bits():
    trend_bits = constants.Name("biohush.kernels.kalman", "_TREND_BITS")
    assert follows_an_edit(("fft", "kalman"), trend_bits)


@pytest.mark.slow
@pytest.mark.parametrize("modules", CASES, ids="+".join)
def test_thumb_follows_an_edit_of_any_constant_that_it_accepts(modules):
    named = (each for name in modules for each in constants.constants_of(kernel_modules()[name]))
    numbers = [each for each in named if constants.is_const(each) and not constants.is_layout(each)]
    assert [str(each) for each in numbers if follows_an_edit(modules, each) is False] == []


def test_every_twin_has_cases():
    assert sorted(name for modules in CASES for name in modules) == sorted(generate.MODULES)


@pytest.mark.parametrize("name", generate.MODULES)
def test_the_firmware_holds_what_the_generators_write(name):
    written = generate.path(name).read_text(encoding="utf-8")
    assert written == generate.module_source(name), "run `python -m biohush_host.toolchain.thumb`"


def test_the_assembler_refuses_an_operand_that_does_not_fit():
    with pytest.raises(ValueError, match="does not fit"):
        Assembler().mul(8, 0)
