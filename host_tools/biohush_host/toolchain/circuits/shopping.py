"""What to buy for a build, from its front end's file and its circuits' netlists."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from biohush_host.job import Job
from biohush_host.toolchain.boards import Board
from biohush_host.toolchain.boards.levels import Levels
from biohush_host.toolchain.circuits import netlist
from biohush_host.toolchain.circuits.layout import DAC, is_pico
from biohush_host.toolchain.circuits.netlist import Part

_PART_USD = 0.1
DAC_SOLDER = (
    f"The {DAC}'s header, and the four pads on its back: FLT (1), DEMP (2) and FMT (4) to L, and "
    "XSMT (3) to H. It is silent without them."
)


class Item(NamedTuple):
    """A line of the list. `usd` is a rough price for all of them."""

    quantity: int
    what: str
    usd: float


def basics(board: Board) -> list[Item]:
    """What every build needs."""
    headers = ", with its headers soldered on" + (" (sold as H or WH)" if is_pico(board) else "")
    return [
        Item(1, board.name + headers, 7),
        Item(1, "full-size breadboard", 4),
        Item(1, "pack of 20 cm jumper wires, male to female and male to male", 4),
        Item(1, "USB cable that carries data", 3),
        Item(1, "USB isolator for both data and power, such as an ADuM3160 module", 12),
    ]


def sensors(board: Board, job: Job) -> list[Item]:
    """What this app needs with its front end."""
    front_end, inputs, wiring = board.front_end(job.app), len(job.shape.inputs), board.wiring(job)
    counted = ((it.each_input * inputs or 1, it) for it in front_end.buy)
    items = [Item(count, it.what, count * it.usd) for count, it in counted]
    parts: list[Part] = []
    if not front_end.i2s:
        own = [part for name in front_end.circuits for part in netlist.load(name).parts.values()]
        network = Levels(front_end, board.chip).network
        for part in filter(None, network if network.shunt else own):
            parts += [part] * (1 if "shared" in part.notes else inputs)
    if "mcp3208" in wiring:
        items.append(Item(1, "MCP3208 ADC in a DIP-16 package", 4))
    if "trigger" in wiring:
        items.append(Item(1, "PC817 opto-isolator in a DIP-4 package", 0.5))
        parts += netlist.load("trigger").parts.values()
    counts = Counter(map(_describe, sorted(parts, key=lambda it: (it.name[0] == "C", it.size))))
    return items + [Item(count, what, count * _PART_USD) for what, count in counts.items()]


def headphones() -> list[Item]:
    return [
        Item(1, f"{DAC} I2S DAC module, with a 3.5 mm socket", 4),
        Item(1, "battery headphone amplifier with a volume knob, and its cable", 15),
    ]


def soldering(board: Board, job: Job, with_headphones: bool = False) -> str:
    return f"{board.front_end(job.app).solder} {DAC_SOLDER * with_headphones}".strip()


def as_text(items: list[Item], solder: str = "") -> str:
    """A Markdown list, which reads well in a terminal too."""
    lines = [
        f"- {item.quantity} × {item.what}: ${item.usd:.2f}".removesuffix(".00") for item in items
    ]
    total = f"About ${sum(item.usd for item in items):.0f} in all, as an estimate."
    return "\n".join([*lines, "", total + (f" To solder: {solder}" if solder else "")])


def _describe(part: Part) -> str:
    kind = "electrolytic " * ("electrolytic" in part.notes)
    kind += "resistor" if part.name.startswith("R") else "capacitor"
    return f"{part.label} {kind} with legs, {part.tolerance_percent}%"
