"""The emulated processor's run loop, which shares the work between `armv6m` and rp2040py."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from rp2040py.execute_batch import execute_batch
from rp2040py.simulator import Simulator

from biohush_host.targets.emulated import armv6m

CLOCK_HZ = 125_000_000
_CYCLE_NS = 1e9 / CLOCK_HZ
_WATCH_NS = 1000

# A line is one quad read in continuous mode (RP2040 datasheet, 4.10.11): 6 clocks of address,
# 2 of mode, 4 idle and 16 of data. The firmware chooses the clock's divider.
_FLASH_CLOCKS_PER_LINE = 28
_SSI_BAUDR = 0x18000014
_XIP_FLUSH = 0x04

_DIVIDER_REGISTERS = ("div_dividend", "div_divisor", "div_quotient", "div_remainder", "div_csr")
_DIVISION_CYCLES = 8  # rp2040py counts these as busy, though its clock does not move


class Cpu:
    """The emulated processor.

    Runs a chip's core and clock. With `flash_cache`, a read that misses the cache stalls it.

    `stalled_cycles` counts those stalls, which the core's own count of cycles includes. The
    datasheet does not say which line a miss replaces; here it is the less recently used.
    """

    def __init__(self, mcu: Any, flash_cache: bool = False) -> None:
        self.flash_cache = flash_cache
        self.stalled_cycles = 0
        self._mcu = mcu
        self._simulator = Simulator(rp2040=mcu)
        self._deadline = mcu.clock.create_alarm(self._simulator.stop)
        self._cache = np.zeros(2 * armv6m.CACHE_SETS, np.int64)
        self._divider = np.zeros(len(_DIVIDER_REGISTERS) + 1, np.int64)
        memories = (mcu.core.registers, mcu.bootrom.cast("B"), mcu.flash, mcu.sram)
        # Numba takes arrays fastest. Plain Python needs views, whose items are its own integers.
        view: Any = np.asarray if armv6m.COMPILED else memoryview
        self._memories = [view(memory) for memory in (*memories, self._divider, self._cache)]
        self._write_xip, mcu.xip_ctrl.write_uint32 = mcu.xip_ctrl.write_uint32, self._on_xip_write
        if not armv6m.COMPILED:
            self._watch = mcu.clock.create_alarm(self._end_masked_sleep)
            mcu.set_interrupt = self._on_interrupt

    @property
    def miss_cycles(self) -> int:
        """What a miss costs now: 56 cycles under MicroPython, and 112 under CircuitPython."""
        divider = max(2, int(self._mcu.read_uint32(_SSI_BAUDR)))
        return _FLASH_CLOCKS_PER_LINE * divider if self.flash_cache else 0

    def run(self, seconds: float) -> None:
        simulator = self._simulator
        simulator.stopped = False
        self._deadline.schedule(seconds * 1e9)
        if armv6m.COMPILED or self.flash_cache:
            with self._lent_divider():
                self._interpret()
        while not simulator.stopped:
            execute_batch(simulator, 1)

    def spin(self, cycles: int) -> None:
        """From inside an instruction: be busy for `cycles` more. Timers, DMA and PIO0 carry on."""
        pio = self._mcu.pio[0]
        self._mcu.core.cycles += cycles
        while cycles:
            step = min(cycles, _cycles_until_due(pio))
            self._mcu.clock.tick(step * _CYCLE_NS)
            if not pio.stopped:
                pio.advance(step)
            cycles -= step

    @contextlib.contextmanager
    def _lent_divider(self) -> Iterator[None]:
        """Within the block `armv6m` holds the state of the hardware divider."""
        sio = self._mcu.sio
        self._divider[:] = [int(getattr(sio, name)) % 2**32 for name in _DIVIDER_REGISTERS] + [0]
        try:
            yield
        finally:
            *registers, divisions = self._divider.tolist()
            vars(sio).update(zip(_DIVIDER_REGISTERS, registers, strict=True))
            self._mcu.core.cycles += _DIVISION_CYCLES * divisions

    def _interpret(self) -> None:
        """Run from each alarm to the next, so that time is as exact as when stepping."""
        simulator, core, clock = self._simulator, self._mcu.core, self._mcu.clock
        registers, rom, flash, ram, divider, cache = self._memories
        execute, tick, (pio0, pio1) = armv6m.execute, clock.tick, self._mcu.pio
        miss_cycles = self.miss_cycles
        while not simulator.stopped:
            left_ns = clock.nanos_to_next_alarm
            if core.waiting:
                tick(left_ns)
                cycles = int(left_ns / _CYCLE_NS) or 1
            else:
                if core.interrupts_updated:
                    core.check_for_interrupts()
                budget = math.ceil(left_ns / _CYCLE_NS) or 1
                if not (pio0.stopped and pio1.stopped):
                    budget = min(budget, _cycles_until_due(pio0), _cycles_until_due(pio1))
                core.apsr, cycles, stalls = execute(
                    registers, core.apsr, budget, rom, flash, ram, divider, cache, miss_cycles
                )
                core.cycles += cycles
                self.stalled_cycles += stalls
                tick(cycles * _CYCLE_NS)
                if cycles < budget:
                    taken = core.execute_instruction()
                    if core.waiting and core.pending_interrupts & core.enabled_interrupts:
                        core.waiting = False  # even a masked interrupt keeps WFI from sleeping
                    tick(taken * _CYCLE_NS)
                    cycles += taken
            if not pio0.stopped:
                pio0.advance(cycles)
            if not pio1.stopped:
                pio1.advance(cycles)

    def _on_interrupt(self, irq: int, raised: bool) -> None:
        core = self._mcu.core
        core.set_interrupt(irq, raised)
        if raised and core.pm:
            self._watch.schedule(_WATCH_NS)

    def _end_masked_sleep(self) -> None:
        """rp2040py's own loop would sleep for ever at a WFI that follows a masked interrupt."""
        core = self._mcu.core
        if core.pm and core.pending_interrupts & core.enabled_interrupts:
            core.waiting = False
            self._watch.schedule(_WATCH_NS)

    def _on_xip_write(self, offset: int, value: int) -> None:
        if offset == _XIP_FLUSH:  # as after every write to flash
            self._cache[:] = 0
        self._write_xip(offset, value)


def _cycles_until_due(pio: Any) -> int:
    """Until a PIO block's next instruction. Its times have eight fractional bits."""
    return CLOCK_HZ if pio.stopped else max(1, -int(pio.cycle_fp - pio.next_due_fp) + 255 >> 8)
