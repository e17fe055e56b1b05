"""Where rp2040py 0.3.6 departs from the RP2040 datasheet. The firmware is never bent to it."""

from __future__ import annotations

from collections import deque
from typing import Any

from rp2040py.peripherals import adc, dma, pwm, usb
from rp2040py.usb.cdc import USBCDC


def _select_channel(self: Any, _: int) -> None:
    """Round robin moves CS.AINSEL to the next enabled input, wrapping after the fifth (4.9.2.3).

    rp2040py masks the field wrongly, so that it never moves, and skips input 0 after input 4.
    """
    enabled = self.cs >> adc.CS_RROBIN_SHIFT & adc.CS_RROBIN_MASK
    later = enabled & -2 << self._active_channel or enabled
    channel = (later & -later).bit_length() - 1
    self.cs &= ~(adc.CS_AINSEL_MASK << adc.CS_AINSEL_SHIFT)
    self.cs |= channel << adc.CS_AINSEL_SHIFT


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
    active_channel = vars(adc.RPADC)["_active_channel"]
    for owner, name, corrected in (
        (adc.RPADC, "_active_channel", active_channel.setter(_select_channel)),
        (dma.RPDMA, "get_timer", _timer_period_us),
        (dma.RPDMA, "read_uint32", _read_dma),
        (pwm.RPPWM, "channel_interrupt", _pulse_wrap_dreq),
        # Writing a one clears SIE_STATUS.SUSPENDED (4.1.4).
        (usb, "SIE_WRITECLEAR_MASK", usb.SIE_WRITECLEAR_MASK | usb.SIE_SUSPENDED),
    ):
        setattr(owner, name, corrected)


class UsbHost:
    """The computer's end of the USB serial port, with the flow control that a real one has.

    An idle OUT endpoint is left waiting, where rp2040py would flood it with empty packets. While
    `reading` is false an IN packet stays AVAILABLE (4.1.2.5.4), so that the board's buffer fills.
    The frame number counts milliseconds (4.1.4, SOF_RD) until `unplug`.
    """

    def __init__(self, controller: Any) -> None:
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
            self._leave_uncollected(False)
            self._complete(self._cdc._in_endpoint, False)

    def set_dtr(self, dtr: bool) -> None:
        """Open or close the port, as a program on the computer would."""
        self._cdc.set_control_lines(dtr=dtr, rts=dtr)

    def unplug(self) -> None:
        """Pull the cable of a board on batteries: frames stop, and 3 ms later it suspends."""
        self._last_frame = self._on_register(usb.SOF_RD)
        self.reading = False
        self._usb.rp2040.clock.create_alarm(self._suspend).schedule(3e6)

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
        if not out and not self._reading and endpoint == self._cdc._in_endpoint:
            self._leave_uncollected(True)
        else:
            self._complete(endpoint, out)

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
        if self._last_frame is not None:
            return self._last_frame
        return int(self._usb.rp2040.clock.nanos // 1e6) & 0x7FF

    def _on_reset(self) -> None:
        self._wanted, self._uncollected = 0, False
        self._forget()
