"""A picture of what goes to each pin of a board for one app, drawn from the board's file."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from biohush_host.job import Job
from biohush_host.toolchain.boards import Board
from biohush_host.toolchain.boards.levels import Levels
from biohush_host.toolchain.circuits.canvas import Drawing, SegmentText, sheet, svg
from biohush_host.toolchain.circuits.canvas import elements as e
from biohush_host.toolchain.circuits.layout import PICO_PINS, is_pico

# By key of a board file: the part at the other end, and its own names for the wires.
_BUSES = {
    "mcp3208": ("MCP3208", {"cs": "CS", "sck": "CLK", "mosi": "DIN", "miso": "DOUT"}),
    "microphones": ("microphones", {"sck": "SCK", "ws": "WS", "data_in": "SD"}),
    "dac": ("I2S DAC", {"sck": "BCK", "ws": "LCK", "data_out": "DIN"}),
}
_SINGLE_PINS = {
    "output": "optional output, to its filter",
    "trigger": "trigger, to the opto-isolator",
}
_COLOURS = {"signal": "#1f5fbf", "power": "#b02a2a", "button": "black", "led": "black"}
_PITCH = 0.8
_WIDTH = 5
_LEAD = 1.0


class Wire(NamedTuple):
    """One connection in the picture. `kind` is a key of `_COLOURS`."""

    kind: str
    text: str


def wires(board: Board, job: Job) -> dict[int, Wire]:
    """By GPIO number, every pin that the firmware will use."""
    return dict(sorted(_wires(board, job)))


def _wires(board: Board, job: Job) -> Iterator[tuple[int, Wire]]:
    wiring, table = board.wiring(job), board.apps[job.app]
    for pin, name in zip(wiring.get("inputs", ()), job.shape.inputs, strict=False):
        network = Levels(board.front_end(job.app), board.chip).network
        parts = ", ".join(part.name for part in network if part)
        yield pin, Wire("signal", f"{name} input, through {parts}")
    for pin in wiring.get("lead_off", ()):
        yield pin, Wire("signal", "a lead-off output of the module")
    for role, text in _SINGLE_PINS.items():
        if role in wiring:
            yield wiring[role], Wire("signal", text)
    for bus, (part, names) in _BUSES.items():
        if bus in wiring:
            for role, pin in table[bus].items():
                yield pin, Wire("signal", f"{part}: {names[role]}")
    for kind, names_in_order in (("button", sorted(job.spec.buttons)), ("led", job.spec.leds)):
        for pin, name in zip(wiring[kind + "s"], names_in_order, strict=False):
            yield pin, Wire(kind, name.replace("_", " "))


def draw(board: Board, job: Job) -> str:
    """The picture, as SVG. A Pico is drawn as it looks; of other boards, only the pins in use."""
    used = {str(pin): wire for pin, wire in wires(board, job).items()}
    as_pico = is_pico(board) and used.keys() <= set(PICO_PINS)
    front_end = board.front_end(job.app)
    ground, gpio, usb = ("AGND", "GP", "VBUS") if as_pico else ("GND", "GPIO", "5V")
    supply = usb if front_end.supply_v == 5 else "3V3"
    pins = PICO_PINS if as_pico else [*used, ground, supply]
    used |= {
        supply: Wire("power", f"{front_end.supply_v:g} V for each {front_end.name}"),
        ground: Wire("power", "ground, or any GND" if front_end.i2s else "ground"),
    }

    drawing, rows = sheet(), -(-len(pins) // 2)
    top, bottom = _PITCH, -rows * _PITCH
    drawing.add(e.Rect((0, top), (_WIDTH, bottom), fill="#e3f1e3").right().at((0, 0)))
    title = f"{job.app} on the {board.name}".replace("$", "")  # schemdraw reads $ as mathematics
    _text(drawing, (_WIDTH / 2, top + 1.2), title, "center", fontsize=14)
    if as_pico:
        socket = e.Rect((_WIDTH / 2 - 0.7, top + 0.4), (_WIDTH / 2 + 0.7, top - 0.5), fill="#ddd")
        drawing.add(socket.right().at((0, 0)))
        _text(drawing, (_WIDTH / 2, top - 0.05), "USB", "center", fontsize=10)
    for index, pin in enumerate(pins):
        outward = -1 if index < rows else 1
        x = 0 if index < rows else _WIDTH
        y = -_PITCH * (index if index < rows else 2 * rows - 1 - index)
        name = gpio + pin if pin.isdigit() else pin
        wire, inward = used.get(pin), "left" if index < rows else "right"
        colour = "black" if wire else "#888"
        if as_pico:
            _text(drawing, (x - 0.2 * outward, y), str(index + 1), inward, fontsize=9, color=colour)
        indent = 0.75 if as_pico else 0.25
        _text(drawing, (x - indent * outward, y), name, inward, fontsize=11, color=colour)
        if wire:
            _attach(drawing, wire, x, y, outward)
    note = "Buttons and LEDs are optional. Each LED has 1 kΩ in series."
    _text(drawing, (_WIDTH / 2, bottom - 0.6), note, "center", fontsize=11)
    return svg(drawing)


def _attach(drawing: Drawing, wire: Wire, x: float, y: float, outward: int) -> None:
    """Draw the wire from the board's edge, through its symbols, to its label."""
    colour = _COLOURS[wire.kind]
    symbols = {"button": (e.Line, e.Button), "led": (e.Resistor, e.LED)}.get(wire.kind)
    for symbol in symbols or (e.Line,):
        end = x + outward * _LEAD * (1.3 if symbols else 1)
        element = symbol().scale(0.6).endpoints((x, y), (end, y)).color(colour)
        drawing.add(element.flip() if outward < 0 else element)
        x = end
    if symbols:
        drawing.add(e.Ground(lead=False).scale(0.6).theta(90 * outward).at((x, y)))
    beside = (x + outward * (0.4 if symbols else 0.15), y)
    _text(drawing, beside, wire.text, "right" if outward < 0 else "left", color=colour)


def _text(
    drawing: Drawing,
    at: tuple[float, float],
    text: str,
    align: str,
    fontsize: int = 12,
    color: str = "black",
) -> None:
    """Centred on `at` in height. It is placed by its baseline, on which all viewers agree."""
    label = e.Element()
    baseline = (0, -fontsize / 100)
    style: dict[str, Any] = {"align": (align, "base"), "fontsize": fontsize, "color": color}
    label.segments.append(SegmentText(baseline, text, **style))
    drawing.add(label.right().at(at))
