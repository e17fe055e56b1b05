"""Where rp2040py 0.3.6 departs from the RP2040 datasheet. The firmware is never bent to it."""

from __future__ import annotations

from typing import Any

from rp2040py.peripherals import adc, dma, pwm, usb

from biohush_host.targets.emulated.usb import UsbHost as UsbHost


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
