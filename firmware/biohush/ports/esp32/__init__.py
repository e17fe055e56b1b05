"""The ESP32, ESP32-S3 and ESP32-C3: audio over I2S, and slow signals polled on ADC1."""

from machine import Pin

from biohush.ports import trigger_pins

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from biohush.engine import Engine
    from biohush.protocols import Port


def make_safe(wiring: "dict[str, Any]") -> None:
    """Drive the trigger low. Until now it has floated, so the circuit needs its own pull-down."""
    for pin in trigger_pins(wiring):
        Pin(pin, Pin.OUT, value=0)


def preload(config: "dict[str, Any]") -> None:
    """Take what is needed outside the heap: I2S buffers, and machine code that would load late."""
    wiring = config["wiring"]
    if "microphones" in wiring:
        from biohush.ports.esp32 import audio

        audio.reserve(wiring)
    else:
        __import__("biohush.ports.esp32.polled")
    if "start_armed" in config:
        __import__("biohush.trigger")
    if "taps" in config["settings"]:  # it offers the published mains removers
        __import__("biohush.kernels.adaline")
        __import__("biohush.kernels.notch")


def open_port(engine: "Engine", wiring: "dict[str, Any]") -> "Port":
    if "microphones" in wiring:
        from biohush.ports.esp32.audio import AudioPort

        return AudioPort(engine, wiring)
    from biohush.ports.esp32.polled import PolledPort

    return PolledPort(engine, wiring)


def input_pin(number: int) -> Pin:
    return Pin(number, Pin.IN, Pin.PULL_UP)
