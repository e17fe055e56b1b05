"""Running a netlist in ngspice, with its parts at their nominal values and at their worst."""

from __future__ import annotations

import functools
import re
import subprocess
from collections.abc import Mapping
from typing import NamedTuple

from biohush_host.errors import BiohushError
from biohush_host.toolchain.circuits.netlist import Netlist

_PRINTED = re.compile(r"^(\w+) += +(\S+)$", re.M)


class Spread(NamedTuple):
    """A figure's nominal value, and its extremes over the parts' tolerances."""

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
    """Each figure's range over the corners of the tolerances, of which there may be thousands.

    From one corner, each value in turn moves to its other end if that makes the figure more
    extreme, until none does. A corner is the set of the values that are at their upper ends.
    """

    @functools.cache
    def at(corner: frozenset[str]) -> dict[str, float]:
        return run(netlist, {name: ends[name in corner] for name, ends in netlist.ranges.items()})

    def extreme(figure: str, sign: int) -> float:
        def gains(corner: frozenset[str], name: str) -> bool:
            return sign * at(corner ^ {name})[figure] > sign * at(corner)[figure]

        corner = frozenset(name for name in netlist.ranges if gains(frozenset(), name))
        while name := next((name for name in netlist.ranges if gains(corner, name)), None):
            corner ^= {name}
        return at(corner)[figure]

    return {
        figure: Spread(extreme(figure, -1), value, extreme(figure, 1))
        for figure, value in run(netlist).items()
    }
