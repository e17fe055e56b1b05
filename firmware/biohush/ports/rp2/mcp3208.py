"""An MCP3208 converter, read round its channels by a PIO program that paces itself.

Sections are those of Microchip's datasheet, DS21298.
"""

# The PIO assembler supplies the names in a program, and gives `set` another meaning.
# ruff: noqa: F821
# mypy: disable-error-code="name-defined, call-overload, attr-defined"

import rp2
from machine import Pin
from micropython import const

from biohush.ports.rp2.pio import PioSource

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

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


class Mcp3208(PioSource):
    """A source of 12-bit codes. The conversions of a sample are spread evenly over its period."""

    code_bytes = 2

    def __init__(
        self, pins: "dict[str, int]", channels: int, rate_hz: int, oversample: int
    ) -> None:
        self.slots = _FEWEST_SLOTS if channels <= _FEWEST_SLOTS else 8
        self.rounds = oversample
        self.order = [self.slots - 1 - channel for channel in range(channels)]
        self._cycles_hz = rate_hz * oversample * (1 + self.slots * _CONVERSION_CYCLES)
        if self._cycles_hz > _FASTEST_HZ:
            raise ValueError("the MCP3208 cannot go that fast: flash a lower oversample")
        self._pins = pins
        self._program = _program(self.slots)

    def start(self) -> None:
        pins = self._pins
        self._read(
            self._program,
            freq=self._cycles_hz,
            set_base=Pin(pins["cs"]),
            sideset_base=Pin(pins["sck"]),
            out_base=Pin(pins["mosi"]),
            in_base=Pin(pins["miso"], Pin.IN, Pin.PULL_DOWN),  # with no chip, inputs sit at a rail
        )

    def stop(self) -> None:
        """Deselect the chip too, which drops a conversion under way."""
        super().stop()
        Pin(self._pins["cs"], Pin.OUT, value=1)
