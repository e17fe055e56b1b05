"""Which boards have Wi-Fi, as their files say."""

from __future__ import annotations

import re
import tomllib
from dataclasses import dataclass
from functools import cache
from typing import Any

from biohush_host.toolchain.boards import pins
from biohush_host.toolchain.boards.chips import Chip
from biohush_host.toolchain.sources import data_path


@dataclass(frozen=True)
class Radio:
    """A board file's `radio`."""

    usb_power: int | str | None = None  # a pin that is high while USB powers the board
    psram: bool = False  # an ESP32 has no room for the radio without it


def parse(table: Any, image: str) -> Radio | None:
    """A file that does not say has the radio of the shipped board whose image it names."""
    if table is None:
        alike = (it for it in _shipped().values() if _product(it["image"]) == _product(image))
        return next((Radio(**it["radio"]) for it in alike), None)
    pins.expect_keys(table, "radio", (), ("usb_power", "psram"))
    if type(table.get("usb_power", "")) not in (int, str):
        raise ValueError("radio: usb_power must be a pin's number or name")
    if type(table.get("psram", False)) is not bool:
        raise ValueError("radio: psram must be true or false")
    return Radio(**table)


def obstacle(radio: Radio | None, chip: Chip) -> str | None:
    """Why MicroPython on such a board cannot use Wi-Fi, and what to do; None if it can."""
    if chip.family == "esp32" and not (radio and radio.psram and chip.takes_psram):
        why = "needs PSRAM for Wi-Fi, as its radio takes 40 kB before it is switched on"
        if not chip.takes_psram:
            return f"{why}, and that chip can have none: leave out --wifi"
        return (
            f"{why}: if yours has PSRAM, copy its board file, with radio = {{ psram = true }}"
            " and a SPIRAM image; if not, leave out --wifi"
        )
    if not radio:
        twins = " or ".join(name for name, it in _shipped().items() if it["chip"] == chip.name)
        return f"has no radio: leave out --wifi, or if yours is a {twins}, give that as --board"
    return None


@cache
def _shipped() -> dict[str, dict[str, Any]]:
    """The contents of the shipped files that name a radio."""
    paths = sorted(data_path("boards").glob("*.toml"))
    files = {path.stem: tomllib.loads(path.read_text("utf-8")) for path in paths}
    return {name: content for name, content in files.items() if "radio" in content}


def _product(image: str) -> str:
    """An image's name, less its date and version."""
    return re.split(r"-\d{8}-", image)[0]
