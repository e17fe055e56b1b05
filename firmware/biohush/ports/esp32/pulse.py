"""The trigger pulse, timed by the RMT peripheral, which lowers the pin whatever Python does.

A running RMT cannot be stopped: MicroPython 1.25 has no call for it, and on 1.27 the ESP32 panics
if more than 300 ms remain (see esp32_rmt.c). So a pulse is cut by taking the pin away from the
RMT, which then runs out unseen. Only a new RMT object gets the pin back.
"""

from time import sleep_ms

from esp32 import RMT
from machine import WDT, WDT_RESET, Pin, reset_cause
from micropython import const

_CLOCK_DIV = const(250)
_TICKS_PER_MS = const(80_000 // _CLOCK_DIV)
_ENTRY_MS = const(100)  # an entry has 15 bits of ticks
# The S3's and C3's RMT holds 96 entries. More would need an interrupt, and repeat without it.
_LONGEST_MS = const(90 * _ENTRY_MS)
_NEVER_MS = const(1_000_000_000)  # 11 days: MicroPython can retune the watchdog, but not stop it


class Pulse:
    """A one-shot on the trigger pin, timed by an RMT channel."""

    def __init__(self, pin: int) -> None:
        self._pin = Pin(pin, Pin.OUT, value=0)
        self._connect()
        self.had_hung = reset_cause() == WDT_RESET
        self._watched = False

    def fire(self, ms: int) -> None:
        """Do nothing until the last pulse's time is up, even if it was cut: writing would block."""
        if not self._rmt.wait_done():
            return
        if not self._connected:
            self._rmt.deinit()
            self._connect()
        whole, rest = divmod(min(ms, _LONGEST_MS), _ENTRY_MS)
        ticks = [_ENTRY_MS * _TICKS_PER_MS] * whole + ([rest * _TICKS_PER_MS] if rest else [])
        self._rmt.write_pulses(ticks, [True] * len(ticks))

    def cancel(self) -> None:
        if not self._rmt.wait_done():
            self._lower()

    def watch(self, ms: int) -> None:
        if ms or self._watched:
            self._watched = True
            WDT(timeout=ms or _NEVER_MS).feed()

    def close(self) -> None:
        """Lower the pin at once. Then wait for the RMT, or a soft reset would try to stop it."""
        self._lower()
        self.watch(0)
        while not self._rmt.wait_done():
            sleep_ms(10)
        self._rmt.deinit()
        self._lower()  # releasing the RMT lets the pin float

    def _connect(self) -> None:
        self._rmt = RMT(0, pin=self._pin, clock_div=_CLOCK_DIV, idle_level=False)
        self._connected = True

    def _lower(self) -> None:
        self._pin.init(Pin.OUT, value=0)
        self._connected = False
