"""What the audio port and the polled port share."""

from time import sleep_us, ticks_diff, ticks_us

import machine
from machine import Pin
from micropython import const

from biohush.ports.esp32.chips import CHIPS
from biohush.ports.esp32.console import SerialConsole
from biohush.ports.panel import Panel

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from biohush.ports.interface import Console, Pulse

_NAP_US = const(1000)


class BasePort:
    """The console, buttons, LEDs and trigger of any ESP32 port."""

    def __init__(self, wiring: "dict[str, Any]") -> None:
        chip = CHIPS[wiring["chip"]]
        machine.freq(chip.cpu_hz)
        self.console: Console = SerialConsole(chip)
        self.panel = Panel(
            [Pin(pin, Pin.IN, Pin.PULL_UP) for pin in wiring["buttons"]],
            [Pin(pin, Pin.OUT, value=0) for pin in wiring["leds"]],
        )
        self.pulse: Pulse | None = None
        if "trigger" in wiring:
            from biohush.ports.esp32 import pulse

            self.pulse = pulse.Pulse(wiring["trigger"])
        self._idle_us = 0

    def idle_us(self) -> int:
        idle_us, self._idle_us = self._idle_us, 0
        return idle_us

    def stop(self) -> None:
        if self.pulse:
            self.pulse.cancel()

    def close(self) -> None:
        self.panel.show(0)
        if self.pulse:
            self.pulse.close()
            self.pulse = None

    def _nap(self) -> None:
        """Spin, serving callbacks. A true sleep lasts until FreeRTOS's next tick, up to 10 ms."""
        began_us = ticks_us()
        sleep_us(_NAP_US)
        self._idle_us += ticks_diff(ticks_us(), began_us)
