"""The pictures and the tables of figures that the docs take from the netlists and board files."""

from __future__ import annotations

import math

from biohush_host.job import APPS
from biohush_host.toolchain.boards import load_board
from biohush_host.toolchain.circuits import netlist, schematics, wiring
from biohush_host.toolchain.circuits.simulate import Spread

_UNITS = {"hz": " Hz", "db": " dB", "v": " V", "ma": " mA"}  # by the end of a figure's name


def pictures() -> dict[str, str]:
    """SVG by file name: every schematic, and every app on a Pico."""
    drawn = {f"{name}.svg": schematics.draw(netlist.load(name)) for name in netlist.names()}
    pico = load_board("pico")
    return drawn | {f"wiring-{app}.svg": wiring.draw(pico, pico.job(app)) for app in APPS}


def table(circuit: netlist.Netlist, spreads: dict[str, Spread]) -> str:
    """A circuit's figures, in Markdown."""
    lines = ["| Simulated | Nominal | Worst case |", "|---|---|---|"]
    for figure, meaning in circuit.figures.items():
        unit = _UNITS.get(figure.rpartition("_")[2], "")
        low, nominal, high = (_spell(value, unit) for value in spreads[figure])
        lines.append(f"| {meaning} | {nominal}{unit} | {low} to {high}{unit} |")
    return "\n".join(lines)


def _spell(value: float, unit: str) -> str:
    """Decibels to a tenth, volts to a hundredth, and the rest to three digits."""
    places = {" dB": 1, " V": 2}.get(unit) or 2 - math.floor(math.log10(abs(value)))
    return f"{round(value, places) + 0.0:.{max(places, 0)}f}".replace("-", "−")
