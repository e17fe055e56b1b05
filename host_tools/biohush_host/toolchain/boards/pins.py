"""Checks that every family's wiring shares. Each raises ValueError naming the pin."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

from biohush_host.job import Job
from biohush_host.toolchain.boards.chips import Chip

Wiring = dict[str, Any]

_READ_ROLES = ("inputs", "miso", "data_in")
_FULL_RESOLUTION = 16  # the oversampling at which a sample uses all its bits


def expect_keys(
    table: object, where: str, required: Iterable[str], optional: Iterable[str] = ()
) -> None:
    if not isinstance(table, Mapping):
        raise ValueError(f"{where} must be a table")
    known = [*required, *optional]
    if unknown := [key for key in table if key not in known]:
        raise ValueError(f"{where} has no key {unknown[0]!r}: it takes {', '.join(known)}")
    if missing := [key for key in required if key not in table]:
        raise ValueError(f"{where} needs {missing[0]!r}")


def roles(table: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Every (role, pin) of an app's table, through its lists and inner tables."""
    for role, value in table.items():
        if isinstance(value, Mapping):
            yield from roles(value)
        elif role != "lead_off" and isinstance(value, list) != (
            role in ("inputs", "buttons", "leds")
        ):
            raise ValueError(f"{role} must be {'one pin' if isinstance(value, list) else 'a list'}")
        else:
            yield from ((role, pin) for pin in (value if isinstance(value, list) else [value]))


def check_pins(table: Mapping[str, Any], chip: Chip, reserved: Collection[int]) -> None:
    if "microphones" in table and chip.family == "esp32" and chip.i2s_buses < 2:
        raise ValueError(f"microphones: the {chip.name} lacks the two I2S buses that audio needs")
    used: dict[int, str] = {}
    for role, pin in roles(table):
        if type(pin) is not int or pin not in chip.pins:
            raise ValueError(f"{role}: the {chip.name} has no free pin {pin!r}")
        if pin in reserved:
            raise ValueError(f"{role}: pin {pin} is reserved on this board")
        if pin in used:
            raise ValueError(f"pin {pin} is given to both {used[pin]} and {role}")
        if role == "inputs" and pin not in chip.adc_pins:
            usable = sorted(chip.adc_pins - set(reserved))
            raise ValueError(f"inputs: pin {pin} has no ADC that biohush can use: use {usable}")
        if fault := _fault(role, pin, chip):
            raise ValueError(f"{role}: pin {pin} {fault}: choose another")
        used[pin] = role


def _fault(role: str, pin: int, chip: Chip) -> str | None:
    if pin in chip.input_only and role not in _READ_ROLES:
        return "has no pull-up" if role in ("buttons", "lead_off") else "cannot be an output"
    if pin in chip.strapping and role != "buttons":
        return "is a strapping pin, where anything but a button can stop the chip from booting"
    if pin in chip.high_at_boot and role == "trigger":
        return "goes high while the chip boots"
    return None


def panel(table: Mapping[str, Any], job: Job) -> Wiring:
    """The pins of the buttons and LEDs that the app has. A short list leaves the last ones out.

    With them go the pins of a front end's lead-off outputs, if the table has any.
    """
    lead_off = [pin for role, pin in roles(table) if role == "lead_off"]
    if lead_off and "trigger" not in table:
        raise ValueError("lead_off is for a trigger pin: give trigger too, or remove it")
    return ({"lead_off": lead_off} if lead_off else {}) | {
        "buttons": table.get("buttons", [])[: len(job.spec.buttons)],
        "leds": table.get("leds", [])[: len(job.spec.leds)],
    }


def bus(table: Mapping[str, Any], name: str, *keys: str) -> list[int]:
    """The pins of an inner table, in the order of `keys`."""
    expect_keys(table[name], name, keys)
    return [table[name][key] for key in keys]


def microphones(table: Mapping[str, Any], job: Job) -> list[int]:
    if job.settings["oversample"] != _FULL_RESOLUTION:
        raise ValueError(f"I2S microphones always give 16 bits: set oversample={_FULL_RESOLUTION}")
    return bus(table, "microphones", "sck", "ws", "data_in")


def adc_inputs(table: Mapping[str, Any], job: Job) -> list[int]:
    pins: list[int] = table["inputs"]
    wanted = len(job.shape.inputs)
    if len(pins) < wanted:
        raise ValueError(f"inputs lists {len(pins)} pin(s), but {job.app} needs {wanted}")
    return pins[:wanted]
