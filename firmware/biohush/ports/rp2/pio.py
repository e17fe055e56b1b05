"""What the sources that are read by a PIO program share."""

import rp2
from machine import mem32
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# State machine 0 of PIO0, which is at the same address on both chips.
_FSTAT = 0x50200004
_FDEBUG = 0x50200008
_RXF0 = 0x50200020
_FSTAT_RXEMPTY_0 = const(1 << 8)
_FDEBUG_RXSTALL_0 = const(1 << 0)
_DREQ_PIO0_RX0 = const(4)


class PioSource:
    """A source for the DMA loop, as `adc.Adc` describes one, that state machine 0 fills."""

    fifo = _RXF0
    dreq = _DREQ_PIO0_RX0
    status = _FDEBUG
    overflow = _FDEBUG_RXSTALL_0
    _reader: "rp2.StateMachine | None" = None

    def _read(self, program: "Any", **options: "Any") -> None:
        """Run a program from its start. The FIFO must be empty, as `stop` leaves it."""
        self._reading = program
        self._reader = rp2.StateMachine(0, program, **options)
        mem32[self.status] = self.overflow
        self._reader.active(1)

    def stop(self) -> None:
        if self._reader:
            self._reader.active(0)
            self._reader = None
            rp2.PIO(0).remove_program(self._reading)
        while not mem32[_FSTAT] & _FSTAT_RXEMPTY_0:  # DMA would take these for the first channels
            mem32[self.fifo]
