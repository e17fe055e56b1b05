"""The pictures and the tables of figures that the docs take from the netlists and board files."""

from __future__ import annotations

import math

from biohush_host.job import APPS, Job
from biohush_host.toolchain.boards import Board, load_board
from biohush_host.toolchain.boards.front_ends import front_end_names, load_front_end
from biohush_host.toolchain.circuits import (
    breadboard,
    layout,
    netlist,
    schematics,
    shopping,
    wiring,
)
from biohush_host.toolchain.circuits.simulate import Spread

_UNITS = {"hz": " Hz", "db": " dB", "v": " V", "ma": " mA"}  # by the end of a figure's name


def builds() -> dict[str, tuple[Board, Job]]:
    """By app, a Pico with the module that says it is the one to buy."""
    pico, modules = load_board("pico"), list(map(load_front_end, front_end_names()))
    boards = {app: pico.with_front_end(app, it.label) for it in modules for app in it.best_for}
    return {app: (boards[app], boards[app].job(app)) for app in APPS if app in boards}


def pictures() -> dict[str, str]:
    """SVG by file name: every schematic, and each app's build and pins."""
    drawn = {f"{name}.svg": schematics.draw(netlist.load(name)) for name in netlist.names()}
    for app, (board, job) in builds().items():
        drawn[f"wiring-{app}.svg"] = wiring.draw(board, job)
        stages = {"": (job, False)}
        if "dac" in board.wiring(job):  # the tutorial's steps
            assert job.spec.for_channels
            stages |= {"-1": (board.job(app, job.spec.for_channels(1)), False), "-dac": (job, True)}
        for stage, (staged, headphones) in stages.items():
            plan = layout.lay_out(board, staged, headphones)
            assert plan
            drawn[f"build-{app}{stage}.svg"] = breadboard.draw(plan, f"{app} on the {board.name}")
    return drawn


def shopping_lists() -> dict[str, str]:
    """The lists of docs/parts.md, in Markdown."""
    lists = {"every build": shopping.as_text(shopping.basics(load_board("pico")))}
    for app, (board, job) in builds().items():
        lists[app] = shopping.as_text(shopping.sensors(board, job), board.front_end(app).solder)
    return lists | {"headphones": shopping.as_text(shopping.headphones(), shopping.DAC_SOLDER)}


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
