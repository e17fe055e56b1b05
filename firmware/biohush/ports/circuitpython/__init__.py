"""CircuitPython on the RP2040: `analogbufio` ring → app → `audiopwmio` ring."""

import microcontroller
from digitalio import DigitalInOut

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from biohush.engine import Engine
    from biohush.ports.interface import Port

_held_low: "list[DigitalInOut]" = []


def gpio(number: int) -> microcontroller.Pin:
    pins = microcontroller.pin  # type: ignore[attr-defined]
    pin: microcontroller.Pin = getattr(pins, "GPIO%d" % number)
    return pin


def make_safe(wiring: "dict[str, Any]") -> None:
    """Drive the trigger low. CircuitPython lets unused pins float, so it needs a pull-down too."""
    if "trigger" in wiring:
        _held_low.append(DigitalInOut(gpio(wiring["trigger"])))
        _held_low[-1].switch_to_output(False)


def open_port(engine: "Engine", wiring: "dict[str, Any]") -> "Port":
    from biohush.ports.circuitpython.port import CircuitPythonPort

    while _held_low:
        _held_low.pop().deinit()
    return CircuitPythonPort(engine, wiring)
