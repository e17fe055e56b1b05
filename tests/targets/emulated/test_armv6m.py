"""The fast interpreter against Unicorn's Cortex-M0 and rp2040py, and its flash cache."""

import struct
import zlib

import numpy as np
import pytest
import unicorn
from rp2040py.boards import build_rp2040
from unicorn import arm_const

from biohush_host.targets.emulated import armv6m
from biohush_host.targets.emulated.circuitpython import CircuitPythonPico
from biohush_host.targets.emulated.conditions import STALLS
from biohush_host.targets.emulated.cpu import CLOCK_HZ, Cpu
from biohush_host.targets.emulated.pico import Pico

FLASH, RAM, SIO = 0x10000000, 0x20000000, 0xD0000000
CODE, RAM_BYTES = RAM + 0x800, 0x2000
EDGES = [0, 1, 2, 31, 32, 33, 255, 256, 2**31 - 1, 2**31, 2**32 - 1]
UC_REGISTERS = [arm_const.UC_ARM_REG_R0 + n for n in range(13)]
UC_REGISTERS += [arm_const.UC_ARM_REG_SP, arm_const.UC_ARM_REG_LR, arm_const.UC_ARM_REG_PC]
LDR_R0_R1, STR_R0_R1, LOOP = 0x6808, 0x6008, 0xE7FE


@pytest.fixture(scope="module")
def mcu():
    return build_rp2040("pico")


def random_state(random):
    """An instruction, flags, and registers that are edge cases, any word, or addresses."""
    op, second = int(random.integers(0xF800)), int(random.integers(2**16)) | 0xD000
    kinds = [
        random.choice(EDGES, 16),
        random.integers(0, 2**32, 16),
        RAM + 0x1000 + 4 * random.integers(0, 64, 16),
        4 * random.integers(0, 64, 16),
    ]
    addresses = 0x5000 <= op < 0x9000 or op >> 12 == 0xC
    registers = np.choose(random.integers(2 * addresses, 4, 16), kinds)
    registers[13], registers[15] = RAM + 0x1800, CODE + 2 * random.integers(2)
    return struct.pack("<HH", op, second), int(random.integers(16)) << 28, registers.tolist()


def on_unicorn(cpu, memory, flags, registers):
    cpu.mem_write(RAM, memory)
    cpu.ctl_remove_cache(CODE, CODE + 8)
    cpu.reg_write(arm_const.UC_ARM_REG_APSR_NZCV, flags)
    for register, value in zip(UC_REGISTERS, registers, strict=True):
        cpu.reg_write(register, value)
    try:
        cpu.emu_start(registers[15] | 1, 1, count=1)
    except unicorn.UcError as error:  # a branch may go anywhere
        assert error.errno in (
            unicorn.UC_ERR_FETCH_UNMAPPED,
            unicorn.UC_ERR_INSN_INVALID,
            unicorn.UC_ERR_EXCEPTION,
        )
    after = [cpu.reg_read(register) for register in UC_REGISTERS]
    after[13] &= ~3
    flags = cpu.reg_read(arm_const.UC_ARM_REG_APSR) & 0xF0000000
    return after, flags, bytes(cpu.mem_read(RAM, RAM_BYTES))


def unpredictable(op):
    """Encodings that the architecture leaves open, and no compiler emits."""
    empty_list = op & 0xF7FF == 0xB400 or (op >> 12 == 0xC and not op & 0xFF)
    high = op >> 10 == 0x11
    bad_branch = op >> 8 == 0x47 and (op & 7 or op >> 3 & 15 == 15)
    return empty_list or bad_branch or (high and op & 0xFF == 0xFF)


@pytest.mark.parametrize("compiled", [True, False])
def test_each_instruction_has_a_cortex_m0s_result_and_rp2040pys_cycles(mcu, compiled, monkeypatch):
    if not compiled:
        for name, function in vars(armv6m).items():
            monkeypatch.setattr(armv6m, name, getattr(function, "py_func", function))
    view = np.asarray if compiled and armv6m.COMPILED else memoryview
    cpu = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB | unicorn.UC_MODE_MCLASS)
    cpu.ctl_set_cpu_model(arm_const.UC_CPU_ARM_CORTEX_M0)
    cpu.mem_map(RAM, RAM_BYTES)
    random, core, ram = np.random.default_rng(compiled), mcu.core, mcu.sram
    spare = [view(np.zeros(2 * armv6m.CACHE_SETS, np.int64)) for _ in range(2)]
    memories = [view(memory) for memory in (mcu.bootrom.cast("B"), mcu.flash, ram)]
    memory, tried, executed = bytearray(random.bytes(RAM_BYTES)), 4000 if compiled else 1000, 0
    for _ in range(tried):
        code, flags, registers = random_state(random)
        memory[registers[15] - RAM : registers[15] - RAM + 4] = code
        ram[:RAM_BYTES], ours = memory, np.array(registers, np.uint32)
        new_flags, cycles, _ = armv6m.execute(view(ours), flags, 1, *memories, *spare, 0)
        found = ours.tolist(), new_flags, bytes(ram[:RAM_BYTES])
        if not cycles:
            assert found == (registers, flags, memory), code.hex()
        elif not unpredictable(op := int.from_bytes(code[:2], "little")) and not reads_rom(
            op, registers
        ):
            assert found == on_unicorn(cpu, bytes(memory), flags, registers), hex(op)
            np.asarray(core.registers)[:], core.apsr, ram[:RAM_BYTES] = registers, flags, memory
            assert core.execute_instruction() == cycles, hex(op)
            executed += 1
    assert executed > 0.6 * tried


def reads_rom(op, registers):
    base, index = registers[op >> 3 & 7], registers[op >> 6 & 7] if op < 0x6000 else 0
    return 0x5000 <= op < 0x9000 and base + index < RAM


def step(cpu, mcu, op, r0, r1):
    """Execute one instruction from RAM, and return r0 and the cycles stalled."""
    mcu.sram[:4] = struct.pack("<HH", op, LOOP)
    mcu.core.pc, mcu.core.registers[0], mcu.core.registers[1] = RAM, r0 % 2**32, r1
    before = cpu.stalled_cycles
    cpu.run(200 / CLOCK_HZ)
    return mcu.core.registers[0], cpu.stalled_cycles - before


@pytest.mark.parametrize(
    ("signed", "a", "b", "quotient", "remainder"),
    [(0, 2**32 - 1, 10, 429496729, 5), (1, -7, 2, -3, -1), (1, 7, -2, -3, 1), (0, 5, 0, -1, 5)],
)
def test_the_divider_truncates(mcu, signed, a, b, quotient, remainder):
    cpu = Cpu(mcu, flash_cache=True)
    step(cpu, mcu, STR_R0_R1, a, SIO + 0x60 + 8 * signed)
    step(cpu, mcu, STR_R0_R1, b, SIO + 0x64 + 8 * signed)
    read = [step(cpu, mcu, LDR_R0_R1, 0, SIO + at)[0] for at in (0x78, 0x74, 0x70, 0x78)]
    assert read == [3, remainder % 2**32, quotient % 2**32, 1]


def test_the_cache_has_two_ways_of_8_kb_in_lines_of_8_bytes(mcu):
    cpu = Cpu(mcu, flash_cache=True)

    def stalls(*offsets):
        return [step(cpu, mcu, LDR_R0_R1, 0, FLASH + offset)[1] for offset in offsets]

    assert stalls(0, 4, 8, 0) == [56, 0, 56, 0]
    assert stalls(8192, 0, 8192, 4096, 0) == [56, 0, 0, 56, 0]
    assert stalls(16384, 0, 8192) == [56, 0, 56]
    mcu.write_uint32(0x14000004, 1)  # flush
    assert stalls(0) == [56]
    cpu.flash_cache = False
    assert stalls(64) == [0]


@pytest.mark.parametrize(("kilobytes", "stalled"), [(16, False), (24, True)])
def test_code_stalls_only_if_it_outgrows_the_cache(mcu, kilobytes, stalled):
    cpu, count = Cpu(mcu, flash_cache=True), kilobytes * 512
    mcu.flash[: 2 * count] = struct.pack("<H", 0xBF00) * (count - 1) + struct.pack("<H", 0x4700)
    mcu.core.pc, mcu.core.registers[0] = FLASH, FLASH + 1
    cpu.run(15 * count / CLOCK_HZ + 1e-6)
    cycles, stalls = mcu.core.cycles, cpu.stalled_cycles
    cpu.run(0.0005)
    assert mcu.core.cycles - cycles == pytest.approx(0.0005 * CLOCK_HZ, abs=60)
    share = (cpu.stalled_cycles - stalls) / (mcu.core.cycles - cycles)
    assert share == pytest.approx(stalled * 56 / 60, abs=0.001)


@pytest.mark.parametrize("compiled", sorted({False, armv6m.COMPILED}))
def test_wfi_does_not_sleep_through_a_masked_interrupt_that_came_first(monkeypatch, compiled):
    monkeypatch.setattr(armv6m, "COMPILED", compiled)
    mcu = build_rp2040("pico")
    cpu = Cpu(mcu)
    cpsid, nop, wfi, movs_r0_1, stay = 0xB672, 0xBF00, 0xBF30, 0x2001, 0xE7FE
    code = struct.pack("<504H", cpsid, *[nop] * 500, wfi, movs_r0_1, stay)
    mcu.flash[: len(code)] = code
    mcu.core.pc, mcu.core.registers[0], mcu.core.enabled_interrupts = FLASH, 0, 1
    cpu.run(10 / CLOCK_HZ)
    mcu.set_interrupt(0, True)
    cpu.run(10e-6)
    assert mcu.core.registers[0] == 1


def test_a_miss_costs_what_each_runtime_makes_of_the_flash_clock(image, circuitpython_image):
    pico = Pico(image, {}, conditions=STALLS)
    pico.run(0.05)
    assert pico.cpu.miss_cycles == 56
    assert CircuitPythonPico(circuitpython_image, {}, conditions=STALLS).cpu.miss_cycles == 112


@pytest.mark.skipif(not armv6m.COMPILED, reason="Numba is not installed")
def test_micropython_ends_in_the_same_state_on_either_core(image, monkeypatch):
    states = []
    for compiled in (True, False):
        monkeypatch.setattr(armv6m, "COMPILED", compiled)
        pico = Pico(image, {})
        assert pico.execute("print(sum(n * n // 7 % 5 for n in range(-99, 99)), 2**70 / 3)")
        states.append((pico.busy_cycles, zlib.crc32(pico.mcu.sram)))
    assert states[0] == states[1]
