"""Which hole of a breadboard each wire and part goes in, from the board's and front end's files.

The Pico sits with its USB socket at column 1, and its pins in rows b and g. That leaves three
holes, h to j, beside each of the pins from 21 to 40, so two microphones and a DAC need no links.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from biohush_host.apps import traits
from biohush_host.job import Job
from biohush_host.toolchain.boards import Board
from biohush_host.toolchain.boards.levels import Levels
from biohush_host.toolchain.circuits.netlist import Part

# The forty pins of every Pico, from pin 1, which is beside the USB socket. Numbers are GPIOs.
_PICO_LEFT = "0 1 GND 2 3 4 5 GND 6 7 8 9 GND 10 11 12 13 GND 14 15"
_PICO_RIGHT = "16 17 GND 18 19 20 21 GND 22 RUN 26 27 AGND 28 ADC_VREF 3V3 3V3_EN GND VSYS VBUS"
PICO_PINS = f"{_PICO_LEFT} {_PICO_RIGHT}".split()
PICO_COLUMNS = len(PICO_PINS) // 2

RAIL = "−"  # the row of the ground rail
_FIRST_FILTER = PICO_COLUMNS + 3  # a column
_FILTER_COLUMNS = 7
_MICROPHONE_GROUND, _DAC_GROUND = 38, 23  # pins

DAC = "PCM5102"
# Its SCK is a master clock, which it makes for itself once that pin is grounded.
_DAC_PINS = {
    "VIN": "VSYS",
    "DIN": "data_out",
    "LCK": "ws",
    "BCK": "sck",
    "SCK": "ground",
    "GND": "ground",
}
_COLOURS = {
    "ground": "black",
    "3V3": "red",
    "VBUS": "red",
    "VSYS": "red",
    "sck": "yellow",
    "ws": "green",
    "data_in": "blue",
    "data_out": "purple",
    "signal": "blue",
    "lead_off": "orange",
}
_INPUT_COLOURS = ("green", "purple", "yellow")


class Hole(NamedTuple):
    """A breadboard's hole, and the number of the Pico's pin that it joins, if any."""

    row: str
    column: int
    pin: int = 0

    def __str__(self) -> str:
        return "the ground rail" if self.row == RAIL else f"{self.row}{self.column}"


class Module(NamedTuple):
    """A module beside the breadboard, with the names on its pins."""

    name: str
    use: str
    pins: tuple[str, ...]


class Wire(NamedTuple):
    """From a module's pin, or from a hole, to a hole."""

    start: tuple[Module, str] | Hole
    end: Hole
    colour: str

    def __str__(self) -> str:
        start = self.start
        begins = str(start) if isinstance(start, Hole) else f"{start[0].use}: {start[1]}"
        pin = f" ({pin_name(self.end.pin)}, pin {self.end.pin})" if self.end.pin else ""
        return f"{begins} to {self.end}{pin}, {self.colour}"


@dataclass
class Layout:
    """A whole build. `stubs` are pins that lead to a circuit which is drawn elsewhere."""

    modules: list[Module] = field(default_factory=list)
    wires: list[Wire] = field(default_factory=list)
    parts: list[tuple[Part, Hole, Hole]] = field(default_factory=list)
    stubs: list[tuple[Hole, str]] = field(default_factory=list)
    columns: int = 30

    def steps(self) -> list[str]:
        """Every wire and part, in words."""
        parts = [f"{part.label} from {start} to {end}" for part, start, end in self.parts]
        return [*map(str, self.wires), *parts, *(f"{hole} {words}" for hole, words in self.stubs)]


def pin_name(pin: int) -> str:
    name = PICO_PINS[pin - 1]
    return f"GP{name}" if name.isdigit() else name


def is_pico(board: Board) -> bool:
    return "_pico" in board.image.lower()


def lay_out(board: Board, job: Job, headphones: bool = False) -> Layout | None:
    """None unless the build is a Pico with modules, whose wires all fit beside its pins."""
    wiring = board.wiring(job)
    if not is_pico(board) or not board.front_end(job.app).pins or "mcp3208" in wiring:
        return None
    try:
        return _Planner(board, job, wiring).plan(headphones)
    except LookupError:
        return None


class _Planner:
    """Gives out holes in order, so that adding a module moves no earlier wire."""

    def __init__(self, board: Board, job: Job, wiring: dict[str, Any]) -> None:
        self._front_end = board.front_end(job.app)
        self._levels = Levels(self._front_end, board.chip)
        self._uses = [traits(job.app).inputs.get(name, name) for name in job.shape.inputs]
        self._wiring = wiring
        self._layout = Layout()
        self._numbers = {name: pin for pin, name in enumerate(PICO_PINS, 1)}
        self._free = {
            pin: ["a"] if pin <= PICO_COLUMNS else ["h", "i", "j"]
            for pin in range(1, len(PICO_PINS) + 1)
        }
        self._gpios = dict(
            zip(("sck", "ws", "data_in"), wiring.get("microphones", ()), strict=False)
        )
        self._gpios["data_out"] = wiring.get("dac")
        self._lead_off = list(wiring.get("lead_off", ()))

    def plan(self, headphones: bool) -> Layout:
        layout = self._layout
        for use in self._uses:
            self._add(self._front_end.name, use, self._front_end.pins)
        if headphones:
            self._add(DAC, "headphones", _DAC_PINS)
        if layout.parts:
            ground = self._beside("AGND")
            layout.wires.append(Wire(Hole(RAIL, ground.column + 1), ground, "black"))
        if "trigger" in self._wiring:
            layout.stubs.append((self._beside(self._wiring["trigger"]), "to the isolated trigger"))
        return layout

    def _add(self, name: str, use: str, pins: Mapping[str, str]) -> None:
        number = len(self._layout.modules)
        module = Module(name, use, tuple(pins))
        self._layout.modules.append(module)
        for label, role in pins.items():
            if role == "side":  # left, which is the first input, is low
                role = "supply" if number else "ground"
            if role == "supply":
                role = "VBUS" if self._front_end.supply_v == 5 else "3V3"
            if hole := self._hole_for(role, number):
                self._layout.wires.append(Wire((module, label), hole, _COLOURS[role]))

    def _hole_for(self, role: str, number: int) -> Hole | None:
        column = _FIRST_FILTER + _FILTER_COLUMNS * number
        if role == "signal":
            return self._filter(column, self._wiring["inputs"][number], _INPUT_COLOURS[number])
        if role == "ground":
            pin = _MICROPHONE_GROUND if number < len(self._uses) else _DAC_GROUND
            return self._at(pin) if self._front_end.i2s else Hole(RAIL, column - 1)
        if role == "lead_off":
            return self._beside(self._lead_off.pop(0)) if self._lead_off else None
        return self._beside(self._gpios.get(role, role)) if role else None

    def _filter(self, column: int, gpio: int, colour: str) -> Hole:
        """Place an input's parts and the wire on to its pin, and return where the module joins."""
        layout, (series, shunt, capacitor), after = self._layout, self._levels.network, column + 3
        layout.parts.append((series, Hole("g", column), Hole("g", after)))
        layout.parts.append((capacitor, Hole("j", after), Hole(RAIL, after - 1)))
        if shunt:
            layout.parts.append((shunt, Hole("i", after), Hole(RAIL, after + 2)))
        layout.wires.append(Wire(Hole("f", after), self._beside(gpio), colour))
        layout.columns = max(layout.columns, after + 3)
        return Hole("j", column)

    def _beside(self, name: object) -> Hole:
        return self._at(self._numbers[str(name)])

    def _at(self, pin: int) -> Hole:
        column = pin if pin <= PICO_COLUMNS else len(PICO_PINS) + 1 - pin
        return Hole(self._free[pin].pop(), column, pin)
