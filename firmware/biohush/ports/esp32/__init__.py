"""The ESP32, ESP32-S3 and ESP32-C3: audio over I2S, and slow signals polled on ADC1."""

from machine import Pin

from biohush.ports import trigger_pins

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from biohush.engine import Engine
    from biohush.ports.interface import Port


def make_safe(wiring: "dict[str, Any]") -> None:
    """Drive the trigger low. Until now it has floated, so the circuit needs its own pull-down."""
    for pin in trigger_pins(wiring):
        Pin(pin, Pin.OUT, value=0)


def preload(wiring: "dict[str, Any]") -> None:
    """Take what the port needs outside the heap: room for its machine code and its I2S buffers."""
    if "microphones" in wiring:
        from biohush.ports.esp32 import audio

        audio.reserve(wiring)
    else:
        __import__("biohush.ports.esp32.polled")


def open_port(engine: "Engine", wiring: "dict[str, Any]") -> "Port":
    if "microphones" in wiring:
        from biohush.ports.esp32.audio import AudioPort

        return AudioPort(engine, wiring)
    from biohush.ports.esp32.polled import PolledPort

    return PolledPort(engine, wiring)


def input_pin(number: int) -> Pin:
    return Pin(number, Pin.IN, Pin.PULL_UP)
