"""The SPICE netlists in boards/circuits, which are the one source of every part's value.

ngspice runs them as they are. Three kinds of comment mean something here:

    R4 out minus 22k ; 1%, shared       a part to buy: its tolerance, then any notes
    .param ctr = 2 ; 0.5 to 6           a value of the test bench that has a range
    *> corner_hz: 3 dB down at          a figure that the netlist prints, and what it is
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from biohush_host.toolchain.sources import data_path

_POWERS = {"p": -12, "n": -9, "u": -6, "m": -3, "": 0, "k": 3}
_UNITS = {"R": "Ω", "C": "F"}
_VARIED = re.compile(r"^(?:\.param )?(?P<name>\w+) .* (?P<value>\S+) ; (?P<comment>.+)$", re.M)
_FIGURE = re.compile(r"^\*> (\w+): (.+)$", re.M)


@dataclass(frozen=True)
class Part:
    """A resistor or a capacitor. `value` is as SPICE spells it."""

    name: str
    value: str
    tolerance_percent: int
    notes: tuple[str, ...]

    @property
    def size(self) -> float:
        """In ohms or farads."""
        return number(self.value)

    @property
    def label(self) -> str:
        """The value as people spell it, such as 4.7 kΩ."""
        number, prefix = _split(self.value)
        return f"{number} {prefix.replace('u', 'µ')}{_UNITS[self.name[0]]}"


@dataclass(frozen=True)
class Netlist:
    """One circuit, as its SPICE file gives it.

    `ranges` has the lowest and highest of each value that varies, part or not.
    """

    path: Path
    text: str
    parts: dict[str, Part]
    ranges: dict[str, tuple[float, float]]
    figures: dict[str, str]

    @property
    def name(self) -> str:
        return self.path.stem

    def with_values(self, values: Mapping[str, float]) -> str:
        """The text, with some of the values that vary replaced."""

        def replace(line: re.Match[str]) -> str:
            before = self.text[line.start() : line.start("value")]
            return f"{before}{values.get(line['name'], line['value'])}"

        return _VARIED.sub(replace, self.text)


def names() -> list[str]:
    return sorted(path.stem for path in data_path("boards/circuits").glob("*.cir"))


def load(name: str) -> Netlist:
    path = data_path("boards/circuits") / f"{name}.cir"
    text = path.read_text(encoding="utf-8")
    parts, ranges = {}, {}
    for varied, value, comment in _VARIED.findall(text):
        spread, *notes = comment.split(", ")
        if spread.endswith("%"):
            parts[varied] = part = Part(varied, value, int(spread[:-1]), tuple(notes))
            error = number(value) * part.tolerance_percent / 100
            ranges[varied] = (number(value) - error, number(value) + error)
        else:
            low, high = spread.split(" to ")
            ranges[varied] = (number(low), number(high))
    return Netlist(path, text, parts, ranges, dict(_FIGURE.findall(text)))


def number(value: str) -> float:
    digits, prefix = _split(value)
    return float(f"{digits}e{_POWERS[prefix]}")


def _split(value: str) -> tuple[str, str]:
    digits = value.rstrip("".join(_POWERS))
    return digits, value[len(digits) :]
