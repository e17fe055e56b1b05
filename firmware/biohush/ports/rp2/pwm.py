"""The PWM output, with a whole number of periods to a sample (RP2040 datasheet, section 4.5)."""

from time import sleep_ms

import micropython
from machine import Pin, freq, mem32
from micropython import const

from biohush.ports import carrier

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from viper import ptr32

    from biohush.ports.rp2.chips import Chip

_SLICE_BYTES = const(0x14)
_CSR = const(0x00)
_DIV = const(0x04)
_CTR = const(0x08)
_CC = const(0x0C)
_TOP = const(0x10)

_CSR_EN = const(1)
_DIV_1 = const(1 << 4)
_FUNCTION_PWM = const(4)

_RAMP_MS = const(256)  # from zero to the middle: too slow to hear
_CLEARANCE = const(128)  # cycles to keep between a write and a wrap
_MOST_POLLS = const(5000)  # several samples


class Pwm:
    """A PWM slice that plays levels from 0 to `period`, at `rate_hz`.

    `compare` is the address for DMA. A 16-bit write sets both of the slice's channels.
    """

    def __init__(self, chip: "Chip", pin: int, rate_hz: int = 8000) -> None:
        clock_hz: Any = freq()
        self.period = carrier.period(clock_hz, rate_hz)
        self._pin = pin
        self._base = chip.pwm_base + _SLICE_BYTES * (pin >> 1 & 7)
        self.compare = self._base + _CC
        self._running = False

    def open(self) -> None:
        """Run, and rise to mid-scale without a click."""
        if not self._running:
            mem32[self._base + _DIV] = _DIV_1
            mem32[self._base + _TOP] = self.period - 1
            mem32[self.compare] = 0
            mem32[self._base + _CSR] = _CSR_EN
            self._running = True
            Pin(self._pin, Pin.ALT, alt=_FUNCTION_PWM)
        self._ramp((self.period + 1) // 2)

    @micropython.viper
    def clear_wraps(self, cursor: ptr32):  # type: ignore[no-untyped-def]
        """Wait for a write, which moves DMA's `cursor`, and shift the wraps if one fell near it.

        Writes and wraps keep step. Were they to coincide, a few cycles of contention on the bus
        would decide which period each sample starts in, and that jitter is heard as noise.
        """
        counter = ptr32(int(self._base) + _CTR)
        latest = int(self.period) - _CLEARANCE
        before = cursor[0]
        polls = _MOST_POLLS
        while cursor[0] == before and polls:
            polls -= 1
        now = counter[0]
        if now < _CLEARANCE:
            counter[0] = now + 2 * _CLEARANCE
        elif now > latest:
            counter[0] = now - 2 * _CLEARANCE

    def close(self) -> None:
        """Sink to zero without a click, and leave the pin low."""
        if self._running:
            self._ramp(0)
            Pin(self._pin, Pin.OUT, value=0)
            mem32[self._base + _CSR] = 0
            self._running = False

    def level(self) -> int:
        return mem32[self.compare] & 0xFFFF

    def _ramp(self, target: int) -> None:
        level, step = self.level(), self.period // (2 * _RAMP_MS)
        while level != target:
            level += max(-step, min(step, target - level))
            mem32[self.compare] = level << 16 | level
            sleep_ms(1)
