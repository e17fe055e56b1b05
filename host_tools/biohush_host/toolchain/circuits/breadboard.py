"""A picture of a whole build on a breadboard, as SVG. Lengths are in pixels."""

from __future__ import annotations

import math
from collections.abc import Iterator
from xml.sax.saxutils import escape

from biohush_host.toolchain.circuits.layout import (
    DAC,
    PICO_COLUMNS,
    PICO_PINS,
    RAIL,
    Hole,
    Layout,
    Module,
    Wire,
    pin_name,
)
from biohush_host.toolchain.circuits.netlist import Part

Point = tuple[float, float]

_PITCH = 30
_LEFT = 70  # of column 0
_MODULE_TOP, _MODULE_FOOT = 62, 160
_PIN_PITCH = 46
_MODULE_GAP = 28
_BOARD_TOP = 400
# Rows, in holes from the top of the breadboard. The gap in the middle is three holes wide.
_ROWS = {RAIL: 1, **dict(zip("jihgfedcba", (4, 5, 6, 7, 8, 11, 12, 13, 14, 15), strict=True))}
_BOARD_FOOT = _BOARD_TOP + 16 * _PITCH
_NUMBERS_Y = _BOARD_TOP + 3.4 * _PITCH
_PLASTIC = "#f1efe8"
_INKS = {
    "black": "#222",
    "red": "#d62828",
    "yellow": "#e9b800",
    "green": "#1f9d45",
    "blue": "#1f6fe0",
    "purple": "#8e44c9",
    "orange": "#f07c00",
}
_SWING = {"j": 0, "i": -1, "h": 1}  # a wire comes in from the side, to miss the holes above its own


def draw(layout: Layout, title: str) -> str:
    """With a DAC, the wires that were there before it are drawn faint."""
    pins = _module_pins(layout.modules)
    width = max(_x(layout.columns + 2), max(x for x, _ in pins.values()) + _PIN_PITCH + 20)
    height = _BOARD_FOOT + 90
    has_dac = layout.modules[-1].name == DAC
    shapes = [
        _rect(0, 0, width, height, "white"),
        _text((width / 2, 34), title, 22, weight="bold"),
        *_breadboard(layout.columns),
        *_pico({wire.end.pin for wire in layout.wires} | {hole.pin for hole, _ in layout.stubs}),
    ]
    for wire in layout.wires:
        earlier = has_dac and (isinstance(wire.start, Hole) or wire.start[0].name != DAC)
        shapes.append(f'<g opacity="{0.22 if earlier else 1}">{_wire(wire, pins)}</g>')
    for column in range(1, layout.columns + 1):  # over the wires, which would hide them
        shapes.append(_rect(_x(column) - 8, _NUMBERS_Y - 11, 16, 14, _PLASTIC, 3))
        shapes.append(_text((_x(column), _NUMBERS_Y), str(column), 12, "#333"))
    for module in layout.modules:
        shapes += _module(module, pins, {wire.start: wire.end for wire in layout.wires})
    for part in layout.parts:
        shapes += _part(*part)
    for hole, words in layout.stubs:
        x, y = _at(hole)
        shapes.append(_cable(f"M{x} {y}V{_BOARD_FOOT + 18}h20", _INKS["orange"], (x, y)))
        shapes.append(_text((x + 28, _BOARD_FOOT + 23), words, 15, anchor="start"))
    notes = (
        "Each module's pin shows the hole that its wire goes in. In a column, f to j are joined.",
        "Go by the names printed on your module: its pins may be in another order.",
    )
    shapes += [_text((width / 2, height - 38 + 20 * n), note, 15) for n, note in enumerate(notes)]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" '
        f'font-family="Arial,sans-serif">{"".join(shapes)}</svg>\n'
    )


def _x(column: float) -> float:
    return _LEFT + _PITCH * column


def _at(hole: Hole) -> Point:
    return _x(hole.column), _BOARD_TOP + _PITCH * _ROWS[hole.row]


def _breadboard(columns: int) -> Iterator[str]:
    left, length = _x(-0.6), _PITCH * (columns + 2.2)
    yield _rect(left, _BOARD_TOP, length, _BOARD_FOOT - _BOARD_TOP, _PLASTIC, 8, "#bbb")
    yield _rect(left, _BOARD_TOP + 9.2 * _PITCH, length, 0.6 * _PITCH, "#dcd9cf")
    yield _rect(_x(0.5), _BOARD_TOP + 0.4 * _PITCH, _PITCH * columns, 2, _INKS["blue"])
    for row in _ROWS:
        x, y = _at(Hole(row, 1))
        dots = f'stroke-width="8" stroke-dasharray="8 {_PITCH - 8}"'
        yield f'<path d="M{x - 4} {y}H{_x(columns) + 4}" stroke="#b3b0a6" {dots}/>'
        yield from (_text((_x(side), y + 5), row, 15, "#555") for side in (0, columns + 1))
    for column in range(1, columns + 1):
        yield _text((_x(column), _BOARD_FOOT - 8), str(column), 12, "#555")


def _pico(used: set[int]) -> Iterator[str]:
    (left, top), (right, foot) = _at(Hole("g", 1)), _at(Hole("b", PICO_COLUMNS))
    yield _rect(left - 17, top - 15, right - left + 34, foot - top + 30, "#1c7a43", 8)
    yield _rect(left - 45, (top + foot) / 2 - 18, 62, 36, "#ccc", 4, "#888")
    yield _text((left - 14, (top + foot) / 2 + 5), "USB", 14)
    yield _text(
        ((left + right) / 2, (top + foot) / 2 + 14),
        "Pin 1 goes in hole b1, so the Pico sits off centre",
        15,
        "white",
    )
    for pin in range(1, len(PICO_PINS) + 1):
        upper = pin > PICO_COLUMNS
        x, y = (_x(len(PICO_PINS) + 1 - pin), top) if upper else (_x(pin), foot)
        ink, weight = ("white", "bold") if pin in used else ("#8fc4a3", "normal")
        yield f'<circle cx="{x}" cy="{y}" r="11" fill="{"#ffd75e" if pin in used else "#9dbb8a"}"/>'
        yield _text((x, y + 4), str(pin), 12, weight=weight)
        at = (x + 5, y + (17 if upper else -17))
        name = _text(at, pin_name(pin), 13, ink, "end" if upper else "start", weight)
        yield f'<g transform="rotate(-90 {at[0]} {at[1]})">{name}</g>'


def _module_pins(modules: list[Module]) -> dict[tuple[Module, str], Point]:
    pins, x = {}, _x(0)
    for module in modules:
        pitch = max(_PIN_PITCH, 8 * max(map(len, module.pins)) + 16, 190 // len(module.pins))
        for label in module.pins:
            pins[module, label] = (x + pitch / 2, float(_MODULE_FOOT))
            x += pitch
        x += _MODULE_GAP
    return pins


def _module(
    module: Module,
    pins: dict[tuple[Module, str], Point],
    ends: dict[tuple[Module, str] | Hole, Hole],
) -> Iterator[str]:
    xs = [pins[module, label][0] for label in module.pins]
    middle, width = (xs[0] + xs[-1]) / 2, xs[-1] - xs[0] + _PIN_PITCH + 14
    fill = "#5b3a8c" if module.name == DAC else "#27406b"
    yield _rect(middle - width / 2, _MODULE_TOP, width, _MODULE_FOOT - _MODULE_TOP, fill, 10)
    yield _text((middle, _MODULE_TOP + 26), module.use, 17, "white", weight="bold")
    yield _text((middle, _MODULE_TOP + 46), module.name, 14, "white")
    for x, label in zip(xs, module.pins, strict=True):
        end = ends.get((module, label))
        yield _text((x, _MODULE_FOOT - 20), label, 14, "white" if end else "#93a0b8", weight="bold")
        yield _rect(x - 21, _MODULE_FOOT - 11, 42, 22, "white", 5, "#555")
        hole = "− rail" if end and end.row == RAIL else str(end or "none")
        yield _text((x, _MODULE_FOOT + 5), hole, 13, "black" if end else "#888")


def _wire(wire: Wire, pins: dict[tuple[Module, str], Point]) -> str:
    x, y = end = _at(wire.end)
    swing = _PITCH * 0.7 * _SWING.get(wire.end.row, 0)
    if isinstance(wire.start, Hole):
        x0, y0 = start = _at(wire.start)
        if wire.start.row == RAIL:
            return _cable(f"M{x0} {y0}L{x} {y}", _INKS[wire.colour], start, end)
        lane = (wire.start.column - PICO_COLUMNS) * 1.2  # one of its own for each input
        low, edge = y0 + 12 + lane, _x(PICO_COLUMNS + 2) - lane  # under the filters, past the Pico
        high = _BOARD_TOP + 3 * _PITCH - lane
        path = f"M{x0} {y0}V{low:.0f}H{edge:.0f}V{high:.0f}H{x}V{y}"
        return _cable(path, _INKS[wire.colour], start, end)
    x0, y0 = pins[wire.start]
    over = (x + swing / 2, _BOARD_TOP + (2 * _PITCH if wire.end.row != RAIL else 0))
    path = f"M{x0} {y0}C{x0} {y0 + 130} {over[0]} {over[1] - 170} {over[0]} {over[1]}"
    return _cable(f"{path}V{y - abs(swing) / 2}L{x} {y}", _INKS[wire.colour], end)


def _cable(path: str, ink: str, *ends: Point) -> str:
    line = f'<path d="{path}" fill="none" stroke-linejoin="round" stroke='
    dots = (f'<circle cx="{x}" cy="{y}" r="8" fill="{ink}" stroke="white"/>' for x, y in ends)
    return f'{line}"white" stroke-width="8"/>{line}"{ink}" stroke-width="5"/>{"".join(dots)}'


def _part(part: Part, start: Hole, end: Hole) -> Iterator[str]:
    (x0, y0), (x1, y1) = _at(start), _at(end)
    x, y, turn = (x0 + x1) / 2, (y0 + y1) / 2, math.degrees(math.atan2(y1 - y0, x1 - x0))
    yield _cable(f"M{x0} {y0}L{x1} {y1}", "#777", (x0, y0), (x1, y1))
    if part.name.startswith("R"):
        body = _rect(x - 24, y - 10, 48, 20, "#e3c58f", 7, "#8a6d3b")
        words = _text((x, y + 4), part.label, 12, weight="bold")
        upright = (turn + 90) % 180 - 90
        yield f'<g transform="rotate({upright:.0f} {x} {y})">{body}{words}</g>'
    else:
        yield f'<ellipse cx="{x}" cy="{y}" rx="24" ry="15" fill="#f4a340" stroke="#a8641a"/>'
        yield _text((x, y + 4), part.label, 12, weight="bold")


def _rect(
    x: float, y: float, width: float, height: float, fill: str, radius: int = 0, edge: str = "none"
) -> str:
    size = f'x="{x:g}" y="{y:g}" width="{width:g}" height="{height:g}" rx="{radius}"'
    return f'<rect {size} fill="{fill}" stroke="{edge}"/>'


def _text(
    at: Point,
    words: str,
    size: int,
    ink: str = "black",
    anchor: str = "middle",
    weight: str = "normal",
) -> str:
    style = f'font-size="{size}" fill="{ink}" text-anchor="{anchor}" font-weight="{weight}"'
    return f'<text x="{at[0]:g}" y="{at[1]:g}" {style}>{escape(words)}</text>'
