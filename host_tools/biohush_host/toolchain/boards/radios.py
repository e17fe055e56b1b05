"""Which boards have Wi-Fi, as their files say."""

from __future__ import annotations

import re
import tomllib
from functools import cache
from typing import Any

from biohush_host.toolchain.boards import pins
from biohush_host.toolchain.boards.chips import Chip
from biohush_host.toolchain.sources import data_path


def parse(table: Any, image: str) -> dict[str, Any] | None:
    """A file that does not say has the radio of the shipped board whose image it names."""
    if table is None:
        alike = (it for it in _shipped().values() if _product(it["image"]) == _product(image))
        return next((dict(it["radio"]) for it in alike), None)
    pins.expect_keys(table, "radio", (), ("usb_power",))
    if type(table.get("usb_power", "")) not in (int, str):
        raise ValueError("radio: usb_power must be a pin's number or name")
    return dict(table)


def boards(chip: Chip) -> list[str]:
    """The shipped boards that have a radio: those with this chip, if there are any."""
    return [name for name, it in _shipped().items() if it["chip"] == chip.name] or list(_shipped())


@cache
def _shipped() -> dict[str, dict[str, Any]]:
    paths = sorted(data_path("boards").glob("*.toml"))
    files = {path.stem: tomllib.loads(path.read_text("utf-8")) for path in paths}
    return {name: content for name, content in files.items() if "radio" in content}


def _product(image: str) -> str:
    """An image's name, less its date and version."""
    return re.split(r"-\d{8}-", image)[0]
