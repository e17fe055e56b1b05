"""An MCP3208 on the emulated Pico's pins, bit by bit as in figure 5-1 of its datasheet."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from typing import Any

from biohush_host.errors import BoardError
from biohush_host.targets.emulated.pico import CLOCK_HZ, Pico

Feed = Callable[[int, int, int, int], int]  # as `Rig.feed`

_COMMAND_BITS = 5  # start, single-ended, and three of the channel
_SINGLE_ENDED = 0b01000
_CODE_BITS = 12
_FIRST_CODE_CLOCK = 7  # on its falling edge; the one before sends a null bit
_LONGEST_BURST = 256  # instructions


class Chip:
    """A model of the MCP3208.

    Knows only the levels on its pins. `convert(channel)` gives an input's code.
    """

    def __init__(self, convert: Callable[[int], int]) -> None:
        self.selected = False
        self._convert = convert
        self._clocks = self._command = self._code = 0

    def select(self, selected: bool) -> None:
        self.selected = selected
        self._clocks = self._command = 0

    def rise(self, data_in: bool) -> None:
        if not self.selected or not (self._clocks or data_in):
            return  # zeros before the start bit are ignored
        self._clocks += 1
        if self._clocks <= _COMMAND_BITS:
            self._command = self._command << 1 | data_in
        if self._clocks == _COMMAND_BITS:
            if not self._command & _SINGLE_ENDED:
                raise BoardError("the emulated MCP3208 was asked for a differential conversion")
            self._code = self._convert(self._command & 0b111)

    def fall(self) -> bool:
        """The level of DOUT until the next falling edge. While it floats, it reads high."""
        bit = _CODE_BITS - 1 - (self._clocks - _FIRST_CODE_CLOCK)
        if not self.selected or bit > _CODE_BITS:
            return True
        return bit >= 0 and bool(self._code >> bit & 1)


class _Scanner:
    """Tells time from the order of conversions: a new round begins when a channel comes again."""

    def __init__(self, feed: Feed, rounds: int) -> None:
        self._feed = feed
        self._rounds = rounds
        self._round = 0
        self._seen: set[int] = set()

    def convert(self, channel: int) -> int:
        if channel in self._seen:
            self._seen.clear()
            self._round += 1
        self._seen.add(channel)
        sample, round_ = divmod(self._round, self._rounds)
        return self._feed(sample, channel, round_, self._rounds)


class _PioClock:
    """Keeps the state machine that drives the chip running at its own speed while the CPU sleeps.

    rp2040py steps a PIO once for each idle jump, however long. So this takes the machine over, runs
    it for a conversion at a time, and waits for as long as those instructions really take.
    """

    def __init__(self, pico: Pico, clock_pin: int, chip: Chip) -> None:
        self._mcu = pico.mcu
        self._clock_pin = clock_pin
        self._chip = chip
        self._alarm = pico.mcu.clock.create_alarm(self._run)
        self._machine: Any = None

    def take_over(self) -> None:
        for pio in self._mcu.pio:
            for machine in () if pio.stopped else pio.machines:
                if machine.enabled and machine.sideset_base == self._clock_pin:
                    pio.stopped = True
                    self._pio, self._machine = pio, machine
                    self._alarm.schedule(0)

    def _run(self) -> None:
        pio, machine, chip = self._pio, self._machine, self._chip
        if not (machine.enabled and pio.stopped):
            return
        before = machine.cycles
        for _ in range(_LONGEST_BURST):
            was_selected = chip.selected
            machine.step()
            pio.check_changed_pins()
            if was_selected and not chip.selected:
                break
        system_cycles = max(machine.cycles - before, 1) * machine.div_fp / 256
        self._alarm.schedule(system_cycles * 1e9 / CLOCK_HZ)


def attach(pico: Pico, wiring: Mapping[str, int], feed: Feed, rounds: int = 1) -> ExitStack:
    """Wire a chip to the pins. `rounds` rounds of its channels make one sample of `feed`.

    Closing the result takes the chip off again.
    """
    chip = Chip(_Scanner(feed, rounds).convert)
    clock = _PioClock(pico, wiring["sck"], chip)
    cs, sck, mosi, miso = (pico.mcu.gpio[wiring[name]] for name in ("cs", "sck", "mosi", "miso"))

    def on_select(*_: object) -> None:
        chip.select(cs.output_enable and not cs.output_value)
        if chip.selected:
            clock.take_over()

    def on_clock(*_: object) -> None:
        if sck.output_value:
            chip.rise(mosi.output_value)
        else:
            miso.set_input_value(chip.fall())

    wires = ExitStack()
    wires.callback(cs.add_listener(on_select))
    wires.callback(sck.add_listener(on_clock))
    return wires
