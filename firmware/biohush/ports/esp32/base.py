"""What the audio port and the polled port share."""

import gc
from time import sleep_us, ticks_diff, ticks_us

import machine
from esp32 import idf_heap_info
from machine import Pin
from micropython import const

from biohush.dismantle import dismantle
from biohush.ports.esp32.chips import CHIPS
from biohush.ports.esp32.console import SerialConsole
from biohush.ports.panel import Panel

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from biohush.engine import Engine
    from biohush.protocols import Console, Pulse

_NAP_US = const(1000)
_MALLOC_CAP_DEFAULT = const(1 << 12)
_LARGEST_FREE = const(2)  # in a row of idf_heap_info


class BasePort:
    """The console, buttons, LEDs and trigger of any ESP32 port."""

    def __init__(self, wiring: "dict[str, Any]", engine: "Engine | None" = None) -> None:
        self._hello = engine.hello if engine else {}
        if engine:
            engine.dismantle = dismantle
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
        self._idle_us = self._counted = self._unclaimed = 0

    def heap_free(self) -> int:
        """`gc.mem_free` also counts the largest free block of ESP-IDF's, which is not Python's."""
        free = gc.mem_free()
        counted = free + gc.mem_alloc()
        if counted != self._counted:  # asking allocates, so ask only when a heap has changed
            self._counted = counted
            regions = idf_heap_info(_MALLOC_CAP_DEFAULT)
            self._unclaimed = max([region[_LARGEST_FREE] for region in regions])
            self._hello["heap_to_grow"] = self._unclaimed
        return free - self._unclaimed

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
