"""A serial console that never waits.

Standard output goes to UART 0 and, on the S3 and C3, to USB as well, and it blocks on whichever is
full. Polling does not help, for it always reports room, so this asks the hardware. The rate stays
at 115200 baud: MicroPython 1.27 cannot reconfigure this UART, and mpremote must still get in.
"""

import select
import sys
from time import ticks_diff, ticks_ms

import uctypes
from machine import mem32
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from biohush.ports.esp32.chips import Chip

_UART_FIFO = const(0x60000000)  # the same on all three chips
_FIFO_BYTES = const(127)
_TXFIFO_CNT_LSB = const(16)
_PACKET_BYTES = const(63)  # the most that USB sends as one packet, with no empty one after it
_USB_PATIENCE_MS = const(100)


def _field(address: int, lsb: int, bits: int) -> "Any":
    """Part of a register, as `.value`. Reading it whole could allocate a long integer."""
    layout: Any = {"value": uctypes.BFUINT32 | lsb << uctypes.BF_POS | bits << uctypes.BF_LEN}
    return uctypes.struct(address, layout)


class SerialConsole:
    """A non-blocking console on the chip's serial port."""

    bytes_per_s = 11_520

    def __init__(self, chip: "Chip") -> None:
        self._queued = _field(chip.uart_status, _TXFIFO_CNT_LSB, 8)
        self._usb = None
        if chip.usb_busy:
            address, bit, self._busy = chip.usb_busy
            self._usb = _field(address, bit, 1)
        self._usb_waits = False
        self._usb_gone = False
        self._waiting_since_ms = ticks_ms()
        self._byte = bytearray(1)
        poll = select.poll()
        poll.register(sys.stdin.buffer, select.POLLIN)
        self._poll = poll.ipoll
        self._read = sys.stdin.buffer.readinto  # type: ignore[union-attr]
        self._write: Any = sys.stdout.buffer.write

    def write(self, data: bytearray, start: int, count: int) -> int:
        if count > _PACKET_BYTES:
            count = _PACKET_BYTES
        if self._queued.value + count > _FIFO_BYTES:
            return 0
        if self._usb is None or self._usb.value != self._busy:
            self._usb_waits = self._usb_gone = False
            self._write(data, start, count)
            return count
        if not self._usb_unread():
            return 0
        for at in range(start, start + count):
            mem32[_UART_FIFO] = data[at]
        return count

    def read(self) -> int:
        for _ in self._poll(0):
            self._read(self._byte)
            return self._byte[0]
        return -1

    def _usb_unread(self) -> bool:
        """Whether USB has been busy for so long that the host, if any, must be on the UART."""
        if not self._usb_waits:
            self._usb_waits = True
            self._waiting_since_ms = ticks_ms()
        elif ticks_diff(ticks_ms(), self._waiting_since_ms) > _USB_PATIENCE_MS:
            self._usb_gone = True
        return self._usb_gone
