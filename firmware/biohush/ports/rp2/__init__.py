"""The RP2040 and RP2350: ADC → DMA ring → app → DMA ring → PWM."""

from machine import Pin

from biohush.ports import trigger_pins

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from biohush.engine import Engine
    from biohush.protocols import Port

spent_modules: "list[object]" = []  # for the bench, which can no longer import them


def make_safe(wiring: "dict[str, Any]") -> None:
    """Drive the trigger low. Until now the pad's own pull-down has held it."""
    spent_modules.clear()  # those of an earlier start, and through them its radio and its app
    for pin in trigger_pins(wiring):
        Pin(pin, Pin.OUT, value=0)


def input_pin(number: int) -> "Callable[[], int]":
    """A digital input that reads 1 if its wire comes off."""
    return Pin(number, Pin.IN, Pin.PULL_UP)


def free_start_up() -> None:
    from biohush.ports.rp2.spent import free

    spent_modules[:] = free()


def open_port(engine: "Engine", wiring: "dict[str, Any]") -> "Port":
    from biohush.ports.rp2.port import RP2Port

    return RP2Port(engine, wiring)
