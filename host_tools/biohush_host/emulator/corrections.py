"""Where rp2040py 0.3.6 departs from the RP2040 datasheet. The firmware is never bent to it."""

from __future__ import annotations

from collections import deque
from typing import Any

from rp2040py.peripherals import adc, dma, pwm
from rp2040py.usb.cdc import USBCDC


def _select_channel(self: Any, channel: int) -> None:
    """CS.AINSEL has three bits (4.9.6). With the wrong mask, round robin never moves on."""
    field = adc.CS_AINSEL_MASK << adc.CS_AINSEL_SHIFT
    self.cs = self.cs & ~field | channel << adc.CS_AINSEL_SHIFT & field


def _timer_period_us(self: Any, treq: int) -> float:
    """A pacing timer fires at X/Y times the system clock (2.5.7)."""
    timers = (self._timer0, self._timer1, self._timer2, self._timer3)
    if not dma.TREQ.TIMER0 <= treq <= dma.TREQ.TIMER3:
        return 0
    x, y = divmod(timers[treq - dma.TREQ.TIMER0], 1 << 16)
    return float(y / x * 1e6 / self.rp2040.clk_sys) if x else 0


def _pulse_wrap_dreq(self: Any, index: int) -> None:
    """A wrap asks for one transfer (4.5.2.7), and does not leave its DREQ raised for good."""
    _raise_wrap_dreq(self, index)
    self.rp2040.dma.clear_dreq(dma.DREQChannel.DREQ_PWM_WRAP0 + index)


def _read_dma(self: Any, offset: int) -> int:
    """CHAN_ABORT reads zero once the abort is done (2.5.5.3), which here is at once."""
    return 0 if offset == dma.CHAN_ABORT else _read_other_dma(self, offset)


_raise_wrap_dreq = pwm.RPPWM.channel_interrupt
_read_other_dma = dma.RPDMA.read_uint32


def apply() -> None:
    """Correct the peripherals' classes. Call before making a chip."""
    classes: Any = (adc.RPADC, dma.RPDMA, pwm.RPPWM)
    classes[0]._active_channel = classes[0]._active_channel.setter(_select_channel)
    classes[1].get_timer = _timer_period_us
    classes[1].read_uint32 = _read_dma
    classes[2].channel_interrupt = _pulse_wrap_dreq


class UsbHost:
    """The computer's end of the USB serial port, with the flow control that a real one has.

    An idle OUT endpoint is left waiting, where rp2040py would flood it with empty packets. And
    while `reading` is false, IN packets are left uncollected, so that the board's buffer fills.
    """

    def __init__(self, usb: Any) -> None:
        self.received = bytearray()
        self._usb = usb
        self._cdc: Any = USBCDC(usb)
        self._cdc.on_serial_data = self.received.extend
        self._outgoing: deque[int] = deque()
        self._wanted = 0  # the size of the OUT transfer that the board has pending
        self._reading = True
        self._uncollected = False
        self._read_other, usb.on_endpoint_read = usb.on_endpoint_read, self._on_read
        self._complete, usb._indicate_buffer_ready = usb._indicate_buffer_ready, self._on_ready
        self._forget, usb.on_reset = usb.on_reset, self._on_reset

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
        self._reading = reading
        if reading and self._uncollected:
            self._uncollected = False
            self._complete(self._cdc._in_endpoint, False)

    def set_dtr(self, dtr: bool) -> None:
        """Open or close the port, as a program on the computer would."""
        self._cdc.set_control_lines(dtr=dtr, rts=dtr)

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
        if not out and not self._reading and endpoint == self._cdc._in_endpoint:
            self._uncollected = True
        else:
            self._complete(endpoint, out)

    def _on_reset(self) -> None:
        self._wanted, self._uncollected = 0, False
        self._forget()
