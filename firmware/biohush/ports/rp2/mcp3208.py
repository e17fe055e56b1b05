"""An MCP3208 converter, read round its channels by a PIO program that paces itself.

Sections are those of Microchip's datasheet, DS21298.
"""

# The PIO assembler supplies the names in a program, and gives `set` another meaning.
# ruff: noqa: F821
# mypy: disable-error-code="name-defined, call-overload, attr-defined"

import rp2
from machine import Pin, mem32
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from biohush.ports.rp2.chips import Chip

# State machine 0 of PIO0, which is at the same address on both chips.
_MACHINE = const(0)
_FSTAT = 0x50200004
_FDEBUG = 0x50200008
_RXF0 = 0x50200020
_FSTAT_RXEMPTY_0 = const(1 << 8)
_FDEBUG_RXSTALL_0 = const(1 << 0)
_DREQ_PIO0_RX0 = const(4)

_CONVERSION_CYCLES = const(45)
_FASTEST_HZ = const(2_000_000)  # two cycles to a bit, and 1 MHz at 2.7 V (section 1)
_FEWEST_SLOTS = const(4)  # any slower and the held sample would leak away (section 6.2)


def _program(slots: int) -> "Any":
    """Convert channels `slots` - 1 down to 0, for ever. `side` is CLK, and `set` is CS.

    The chip reads on rising edges and writes on falling ones (figure 5-1). Five bits go out: start,
    single-ended and the channel. Fourteen come in: one while it samples, a null, and the code.
    """
    program = rp2.asm_pio(
        set_init=rp2.PIO.OUT_HIGH, out_init=rp2.PIO.OUT_LOW, sideset_init=rp2.PIO.OUT_LOW
    )

    def scan() -> None:
        set(y, slots - 1).side(0)
        label("convert")
        mov(osr, y).side(0)
        out(null, 29).side(0)
        mov(pins, invert(null)).side(0)
        set(pins, 0).side(0)
        nop().side(1)
        nop().side(0)
        nop().side(1)
        for _ in (2, 1, 0):
            out(pins, 1).side(0)
            nop().side(1)
        set(x, 13).side(0)
        label("bit")
        in_(pins, 1).side(1)
        jmp(x_dec, "bit").side(0)
        push(noblock).side(0)
        set(pins, 1).side(0)
        jmp(y_dec, "convert").side(0)

    return program(scan)


class Mcp3208:
    """A source of 12-bit codes for the DMA loop, as `adc.Adc` describes one.

    The conversions of a sample are spread evenly over its period.
    """

    def __init__(
        self, chip: "Chip", pins: "dict[str, int]", channels: int, rate_hz: int, oversample: int
    ) -> None:
        self.fifo = _RXF0
        self.dreq = _DREQ_PIO0_RX0
        self.status = _FDEBUG
        self.overflow = _FDEBUG_RXSTALL_0
        self.slots = _FEWEST_SLOTS if channels <= _FEWEST_SLOTS else 8
        self.rounds = oversample
        self.order = [self.slots - 1 - channel for channel in range(channels)]
        self._cycles_hz = rate_hz * oversample * (1 + self.slots * _CONVERSION_CYCLES)
        if self._cycles_hz > _FASTEST_HZ:
            raise ValueError("the MCP3208 cannot go that fast: flash a lower oversample")
        self._pins = pins
        self._program = _program(self.slots)
        self._machine: rp2.StateMachine | None = None

    def start(self) -> None:
        """Begin a round. The FIFO must be empty, as `stop` leaves it."""
        pins = self._pins
        self._machine = rp2.StateMachine(
            _MACHINE,
            self._program,
            freq=self._cycles_hz,
            set_base=Pin(pins["cs"]),
            sideset_base=Pin(pins["sck"]),
            out_base=Pin(pins["mosi"]),
            in_base=Pin(pins["miso"], Pin.IN, Pin.PULL_DOWN),  # with no chip, inputs sit at a rail
        )
        mem32[self.status] = self.overflow
        self._machine.active(1)

    def stop(self) -> None:
        """Deselect the chip, which drops a conversion under way, and give the PIO back."""
        if self._machine:
            self._machine.active(0)
            self._machine = None
            rp2.PIO(0).remove_program(self._program)
        Pin(self._pins["cs"], Pin.OUT, value=1)
        while not mem32[_FSTAT] & _FSTAT_RXEMPTY_0:  # DMA would take these for the first channels
            mem32[self.fifo]
