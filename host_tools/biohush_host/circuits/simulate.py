"""Running a netlist in ngspice, with its parts at their nominal values and at their worst."""

from __future__ import annotations

import re
import subprocess
from collections.abc import Mapping
from typing import NamedTuple

from biohush_host.circuits.netlist import Netlist
from biohush_host.errors import BiohushError

_PRINTED = re.compile(r"^(\w+) += +(\S+)$", re.M)


class Spread(NamedTuple):
    low: float
    nominal: float
    high: float


def run(netlist: Netlist, values: Mapping[str, float] | None = None) -> dict[str, float]:
    """Each of the netlist's figures, with `values` in place of the nominal ones."""
    try:
        done = subprocess.run(
            ["ngspice", "--batch", "--no-spiceinit"],
            input=netlist.with_values(values or {}),
            cwd=netlist.path.parent,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
        )
    except FileNotFoundError:
        raise BiohushError("ngspice is not installed: install it to simulate a circuit") from None
    printed = dict(_PRINTED.findall(done.stdout))
    if missing := [name for name in netlist.figures if name not in printed]:
        raise BiohushError(f"{netlist.path.name} gave no {missing[0]}: {done.stderr.strip()}")
    return {name: float(printed[name]) for name in netlist.figures}


def worst_case(netlist: Netlist) -> dict[str, Spread]:
    """Each figure's range over the tolerances, by extreme-value analysis.

    Varying one value at a time shows which way it moves each figure. A figure is then at its
    highest with every value at the end that raises it, and at its lowest with the opposite ends.
    """
    nominal = run(netlist)
    raised = {name: run(netlist, {name: ends[1]}) for name, ends in netlist.ranges.items()}

    def extreme(figure: str, highest: bool) -> float:
        corner = {
            name: ends[(raised[name][figure] > nominal[figure]) == highest]
            for name, ends in netlist.ranges.items()
        }
        return run(netlist, corner)[figure]

    return {
        figure: Spread(extreme(figure, False), value, extreme(figure, True))
        for figure, value in nominal.items()
    }
