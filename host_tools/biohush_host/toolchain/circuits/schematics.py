"""A schematic for each netlist. The layout is here; the values come from the netlist."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

from biohush_host.toolchain.circuits.canvas import elements as e
from biohush_host.toolchain.circuits.canvas import sheet, svg
from biohush_host.toolchain.circuits.netlist import Netlist

Point = tuple[float, float]

_SHUNT_LENGTH = 2


class _Schematic:
    """A drawing whose resistors and capacitors are placed by their names in a netlist."""

    def __init__(self, netlist: Netlist) -> None:
        self._parts = netlist.parts
        self.drawing = sheet()
        self.add = self.drawing.add

    def part(self, name: str, start: Point, end: Point, side: str = "top") -> None:
        """An electrolytic capacitor's + is at `start`."""
        part = self._parts[name]
        if name.startswith("R"):
            symbol: Any = e.Resistor()
        else:
            symbol = e.Capacitor2(polar=True) if "electrolytic" in part.notes else e.Capacitor()
        self.add(symbol.endpoints(start, end).label(f"{name}\n{part.label}", loc=side))

    def shunt(self, name: str, at: Point, side: str = "bottom", junction: bool = True) -> None:
        """A part from `at` down to ground."""
        foot = (at[0], at[1] - _SHUNT_LENGTH)
        self.part(name, at, foot, side)
        self.add(e.Ground(lead=False).right().at(foot))
        if junction:
            self.dots(at)

    def wire(self, *points: Point) -> None:
        for start, end in pairwise(points):
            self.add(e.Line().endpoints(start, end))

    def dots(self, *points: Point) -> None:
        for point in points:
            self.add(e.Dot().right().at(point))

    def terminal(self, at: Point, text: str, side: str) -> None:
        self.add(e.Dot(open=True).right().at(at).label(text, loc=side, ofst=0.15))

    def opamp(self, name: str, plus: Point) -> Any:
        """Its + input is the upper one."""
        symbol = e.Opamp(leads=True).right().flip().anchor("in2").at(plus)
        return self.add(symbol.label(name, loc="center", ofst=(-0.15, 0), fontsize=10))


def _microphone(s: _Schematic) -> None:
    s.terminal((-5, 3), "3V3", "left")
    s.part("R1", (-5, 3), (-2.5, 3))
    s.shunt("C1", (-2.5, 3), "top")
    s.wire((-2.5, 3), (0, 3))
    s.part("R2", (0, 3), (0, 0), "bottom")
    capsule = s.add(e.Mic().right().anchor("in1").at((-0.8, 0)))
    s.add(e.Label().right().at((-2.9, -0.25)).label("electret\ncapsule"))
    s.wire(capsule.in1, (0, 0))
    s.wire(capsule.in2, (0, capsule.in2.y), (0, -1.2))
    s.add(e.Ground(lead=False).right().at((0, -1.2)))
    s.part("C2", (0, 0), (3, 0))
    s.part("R3", (3, 0), (3, -3.2))
    s.dots((0, 0), (3, 0))
    s.terminal((-5, -3.2), "3V3", "left")
    s.part("R6", (-5, -3.2), (-2.5, -3.2))
    s.shunt("R7", (-2.5, -3.2))
    s.shunt("C4", (0.5, -3.2))
    s.wire((-2.5, -3.2), (3, -3.2))
    s.wire((3, 0), (5.5, 0))
    amplifier = s.opamp("U1A", (5.5, 0))
    out = amplifier.out
    s.wire(amplifier.in1, (5.5, -3))
    s.part("R4", (5.5, -3), (out.x, -3))
    s.wire((out.x, -3), out, (out.x + 0.8, out.y))
    s.dots((5.5, -3), out)
    s.part("R5", (5.5, -3), (5.5, -5))
    s.shunt("C3", (5.5, -5), junction=False)
    s.terminal((out.x + 0.8, out.y), "to the\nanti-alias\nfilter", "right")


def _anti_alias(s: _Schematic) -> None:
    s.part("R8", (0, 0), (2.5, 0))
    s.terminal((0, 0), "from the\namplifier", "left")
    s.part("R9", (2.5, 0), (5, 0))
    s.shunt("C6", (5, 0), "top")
    s.wire((5, 0), (6.5, 0))
    amplifier = s.opamp("U1B", (6.5, 0))
    out = amplifier.out
    s.wire(amplifier.in1, (6.5, -2.4), (out.x, -2.4), (out.x, 1.8))
    s.wire((2.5, 0), (2.5, 1.8))
    s.part("C5", (2.5, 1.8), (out.x, 1.8))
    s.dots((2.5, 0), out)
    s.part("R10", out, (out.x + 2.5, out.y))
    s.shunt("C7", (out.x + 2.5, out.y))
    s.wire((out.x + 2.5, out.y), (out.x + 4, out.y))
    s.terminal((out.x + 4, out.y), "input pin", "right")


def _ladder(s: _Schematic, source: str, *stages: tuple[str, str]) -> float:
    """RC low-pass stages from left to right. Returns where the last one ends."""
    for number, (resistor, capacitor) in enumerate(stages):
        s.part(resistor, (3 * number, 0), (3 * number + 3, 0))
        s.shunt(capacitor, (3 * number + 3, 0))
    s.terminal((0, 0), source, "left")
    return 3 * len(stages)


def _output_filter(s: _Schematic) -> None:
    x = _ladder(s, "output pin", ("R11", "C8"), ("R12", "C9"), ("R13", "C10"))
    s.part("C11", (x, 0), (x + 3, 0))
    s.terminal((x + 3, 0), "headphone\namplifier", "right")
    s.wire((x, 0), (x, 1.5))
    s.terminal((x, 1.5), "loopback point", "top")


def _module_filter(resistor: str, capacitor: str, s: _Schematic) -> None:
    x = _ladder(s, "module's\noutput", (resistor, capacitor))
    s.wire((x, 0), (x + 2, 0))
    s.terminal((x + 2, 0), "input pin", "right")


def _dividers(s: _Schematic) -> None:
    rows = (
        ("3.3 V module", "ESP32's pin", "R18", "R19", "C14"),
        ("5 V module", "Pico's pin", "R20", "R21", "C15"),
        ("5 V module", "ESP32's pin", "R22", "R23", "C16"),
    )
    for row, (source, target, series, shunt, capacitor) in enumerate(rows):
        y = -4 * row
        s.part(series, (0, y), (3, y))
        s.terminal((0, y), source, "left")
        s.shunt(shunt, (3, y))
        s.shunt(capacitor, (5.5, y))
        s.wire((3, y), (7.5, y))
        s.terminal((7.5, y), target, "right")


def _signal_output(s: _Schematic) -> None:
    x = _ladder(s, "output pin", ("R15", "C13"))
    s.wire((x, 0), (x + 2, 0))
    s.terminal((x + 2, 0), "cleaned signal,\nand loopback point", "right")


def _trigger(s: _Schematic) -> None:
    s.wire((0, 0), (1.2, 0))
    s.terminal((0, 0), "trigger pin", "left")
    s.shunt("R17", (1.2, 0))
    s.part("R16", (1.2, 0), (4.5, 0))
    symbol = e.Optocoupler().right().anchor("anode").at((5, 0))
    isolator = s.add(symbol.label("U2, PC817", loc="top"))
    s.wire((4.5, 0), isolator.anode)
    s.wire(isolator.cathode, (4.2, isolator.cathode.y), (4.2, -_SHUNT_LENGTH))
    s.add(e.Ground(lead=False).right().at((4.2, -_SHUNT_LENGTH)))
    for end, text in ((isolator.collector, "trigger input"), (isolator.emitter, "ground")):
        s.wire(end, (end.x + 1.3, end.y))
        s.terminal((end.x + 1.3, end.y), f"stimulator's {text}", "right")
    pins = (isolator.anode, isolator.cathode, isolator.emitter, isolator.collector)
    for number, pin in enumerate(pins, 1):
        beside = (pin.x + (-0.35 if number <= 2 else 0.15), pin.y + 0.12)
        s.add(e.Label().right().at(beside).label(str(number), fontsize=10))


_LAYOUTS: dict[str, Callable[[_Schematic], None]] = {
    "microphone": _microphone,
    "anti-alias": _anti_alias,
    "output-filter": _output_filter,
    "electrode-input": partial(_module_filter, "R14", "C12"),
    "max4466": partial(_module_filter, "R24", "C17"),
    "dividers": _dividers,
    "signal-output": _signal_output,
    "trigger": _trigger,
}


def draw(netlist: Netlist) -> str:
    """The netlist's schematic, as SVG."""
    schematic = _Schematic(netlist)
    _LAYOUTS[netlist.name](schematic)
    return svg(schematic.drawing)
