"""The computer's end of the emulated Pico's USB cable. Sections are the RP2040 datasheet's."""

from __future__ import annotations

from collections import deque
from typing import Any

from rp2040py.peripherals import usb
from rp2040py.usb.cdc import USBCDC

_FRAME_NS = 1e6
_BYTE_NS = 8e9 / 12e6  # at full speed
_OVERHEAD_BYTES = 13  # a bulk packet's token, framing and handshake


class UsbHost:
    """The computer's end of the USB serial port, with the flow control that a real one has.

    An idle OUT endpoint is left waiting, where rp2040py would flood it with empty packets. While
    `reading` is false an IN packet stays AVAILABLE (4.1.2.5.4), so that the board's buffer fills.
    The frame number counts milliseconds (4.1.4, SOF_RD) until `unplug`.

    With `frames` each of those raises the start-of-frame interrupt (4.1.4, INTR.DEV_SOF), and an
    IN packet stays AVAILABLE for as long as it is on the wire. Without, it leaves at once.
    """

    def __init__(self, controller: Any, frames: bool = False) -> None:
        self.received = bytearray()
        self._usb = controller
        self._cdc: Any = USBCDC(controller)
        self._cdc.on_serial_data = self.received.extend
        self._outgoing: deque[int] = deque()
        self._wanted = 0  # the size of the OUT transfer that the board has pending
        self._reading = True
        self._uncollected = False
        self._last_frame: int | None = None
        self._read_other, controller.on_endpoint_read = controller.on_endpoint_read, self._on_read
        self._complete = controller._indicate_buffer_ready
        controller._indicate_buffer_ready = self._on_ready
        self._forget, controller.on_reset = controller.on_reset, self._on_reset
        self._read_register, controller.read_uint32 = controller.read_uint32, self._on_register
        self._clock = controller.rp2040.clock
        self._next_frame = self._clock.create_alarm(self._start_frame)
        self._packet_end = self._clock.create_alarm(self._collect)
        self.frames = frames

    @property
    def frames(self) -> bool:
        return self._frames

    @frames.setter
    def frames(self, frames: bool) -> None:
        self._frames = frames
        self._await_frame()

    @property
    def connected(self) -> bool:
        return bool(self._cdc.dtr)

    @property
    def unsent(self) -> int:
        return len(self._outgoing)

    @property
    def reading(self) -> bool:
        return self._reading

    @reading.setter
    def reading(self, reading: bool) -> None:
        resumed, self._reading = reading and not self._reading, reading
        if resumed:
            self._collect()

    def set_dtr(self, dtr: bool) -> None:
        """Open or close the port, as a program on the computer would."""
        self._cdc.set_control_lines(dtr=dtr, rts=dtr)

    def unplug(self) -> None:
        """Pull the cable of a board on batteries: frames stop, and 3 ms later it suspends."""
        self._last_frame = self._on_register(usb.SOF_RD)
        self.reading = False
        self._clock.create_alarm(self._suspend).schedule(3 * _FRAME_NS)

    def _await_frame(self) -> None:
        if self._frames:  # a nanosecond late, so that rounding cannot leave the number behind
            self._next_frame.schedule(_FRAME_NS - self._clock.nanos % _FRAME_NS + 1)

    def _start_frame(self) -> None:
        if self._frames and self._last_frame is None:
            self._usb._int_raw |= usb.INTR_DEV_SOF
            self._usb.check_interrupts()
            self._await_frame()

    def _suspend(self) -> None:
        self._usb._sie_status |= usb.SIE_SUSPENDED
        self._usb._sie_status_updated()

    def write(self, data: bytes) -> None:
        self._outgoing.extend(data)
        self._deliver()

    def read(self) -> bytes:
        data = bytes(self.received)
        self.received.clear()
        return data

    def _deliver(self) -> None:
        if size := min(self._wanted, len(self._outgoing)):
            self._wanted = 0
            packet = bytes(self._outgoing.popleft() for _ in range(size))
            self._usb.endpoint_read_done(self._cdc._out_endpoint, packet)

    def _on_read(self, endpoint: int, size: int) -> None:
        if endpoint == self._cdc._out_endpoint:
            self._wanted = size
            self._deliver()
        else:
            self._read_other(endpoint, size)

    def _on_ready(self, endpoint: int, out: bool) -> None:
        if out or endpoint != self._cdc._in_endpoint:
            self._complete(endpoint, out)
            return
        self._leave_uncollected(True)
        if self._frames:
            size = self._usb.rp2040.usb_dpram[usb.EP0_IN_BUFFER_CONTROL + 8 * endpoint]
            self._packet_end.schedule((size + _OVERHEAD_BYTES) * _BYTE_NS)
        else:
            self._collect()

    def _collect(self) -> None:
        if self._reading and self._uncollected:
            self._packet_end.cancel()
            self._leave_uncollected(False)
            self._complete(self._cdc._in_endpoint, False)

    def _leave_uncollected(self, uncollected: bool) -> None:
        self._uncollected = uncollected
        memory, at = (
            self._usb.rp2040.usb_dpram,
            usb.EP0_IN_BUFFER_CONTROL + 8 * self._cdc._in_endpoint + 1,
        )
        bit = usb.USB_BUF_CTRL_AVAILABLE >> 8
        memory[at] = memory[at] | bit if uncollected else memory[at] & ~bit

    def _on_register(self, offset: int) -> int:
        if offset != usb.SOF_RD:
            return int(self._read_register(offset))
        if self._usb._int_raw & usb.INTR_DEV_SOF:  # which this read clears
            self._usb._int_raw &= ~usb.INTR_DEV_SOF
            self._usb.check_interrupts()
        if self._last_frame is not None:
            return self._last_frame
        return int(self._clock.nanos // _FRAME_NS) & 0x7FF

    def _on_reset(self) -> None:
        self._wanted, self._uncollected = 0, False
        self._forget()
