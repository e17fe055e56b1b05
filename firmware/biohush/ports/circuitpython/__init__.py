"""CircuitPython on the RP2040: `analogbufio` ring → app → `audiopwmio` ring."""

from time import sleep

import microcontroller
from digitalio import DigitalInOut, Pull

from biohush.ports import trigger_pins

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from biohush.engine import Engine
    from biohush.protocols import Port

_REMINDER_S = 5

_held_low: "dict[int, DigitalInOut]" = {}
_inputs: "dict[int, DigitalInOut]" = {}
_wiring: "dict[str, Any]" = {}  # as last made safe


def gpio(number: int) -> microcontroller.Pin:
    pins = microcontroller.pin  # type: ignore[attr-defined]
    pin: microcontroller.Pin = getattr(pins, "GPIO%d" % number)
    return pin


def make_safe(wiring: "dict[str, Any]") -> None:
    """Drive the trigger low. CircuitPython lets unused pins float, so it needs a pull-down too."""
    global _wiring
    _wiring = wiring
    while _held_low:
        _held_low.popitem()[1].deinit()
    for pin in trigger_pins(wiring):
        _held_low[pin] = DigitalInOut(gpio(pin))
        _held_low[pin].switch_to_output(False)


def halt(error: Exception) -> None:
    """After a failure, hold the trigger low until Ctrl-C or a reload: ending would let it float."""
    if not trigger_pins(_wiring):
        return
    try:
        make_safe(_wiring)
    except ValueError:
        pass  # a half-made port has the pin, and holds it low
    from traceback import print_exception

    print_exception(error)
    while True:
        sleep(_REMINDER_S)
        print("biohush has stopped:", error)


def input_pin(number: int) -> "Callable[[], int]":
    """A digital input that reads 1 if its wire comes off."""
    if number not in _inputs:
        _inputs[number] = DigitalInOut(gpio(number))
    pin = _inputs[number]
    pin.switch_to_input(Pull.UP)
    return lambda: pin.value


def open_port(engine: "Engine", wiring: "dict[str, Any]") -> "Port":
    from biohush.ports.circuitpython.port import CircuitPythonPort

    if "trigger" in wiring:
        _held_low.pop(wiring["trigger"]).deinit()
    return CircuitPythonPort(engine, wiring)
