"""Where a front end's output falls in a chip's ADC, through the filter or divider between them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

from biohush_host.dsp.samples import NEAR_RAIL, Floats
from biohush_host.errors import InputError
from biohush_host.toolchain.boards.chips import Chip
from biohush_host.toolchain.boards.front_ends import FrontEnd
from biohush_host.toolchain.circuits import netlist
from biohush_host.toolchain.circuits.netlist import Part

_HALF = 32768  # of the ADC's range, in counts
_LEAST_SPAN = 8192  # that the board can stretch
_Volts = TypeVar("_Volts", float, Floats)


class Network(NamedTuple):
    """The parts at an input pin: a resistor in series, and the rest from the pin to ground."""

    series: Part
    shunt: Part | None
    capacitor: Part

    @property
    def ratio(self) -> float:
        return self.shunt.size / (self.shunt.size + self.series.size) if self.shunt else 1

    @property
    def corner_hz(self) -> float:
        return 1 / (2 * math.pi * self.series.size * self.ratio * self.capacitor.size)


@dataclass(frozen=True)
class Levels:
    """An analogue front end on a chip. Counts are Q15."""

    front_end: FrontEnd
    chip: Chip

    @cached_property
    def network(self) -> Network:
        """The front end's own last filter, or else the gentlest divider that protects the ADC."""
        own = netlist.load(self.front_end.circuits[-1]).parts.values()
        series, capacitor = ([part for part in own if part.name[0] == kind][-1] for kind in "RC")
        parts = list(netlist.load("dividers").parts.values())
        dividers = [Network(*parts[at : at + 3]) for at in range(0, len(parts), 3)]
        networks = [Network(series, None, capacitor), *dividers]
        return next(it for it in networks if it.ratio * self.front_end.supply_v <= self.chip.most_v)

    def reading(self, output_v: _Volts) -> _Volts:
        """What a typical chip's ADC makes of a voltage at the front end's output."""
        bottom_v, top_v = self.chip.adc_v
        return 2 * _HALF * (output_v * self.network.ratio - bottom_v) / (top_v - bottom_v) - _HALF

    @property
    def span(self) -> tuple[int, int] | None:
        """The readings that any such chip reaches at the two rails, unless they are its own ends.

        The board stretches these to full scale, which is where every test for a rail looks.
        """
        low, high = ((self.reading(volts) + _HALF) for volts in self.front_end.rails_v)
        low = max(round(low * (1 + self.chip.adc_tolerance)), 0) - _HALF
        high = min(round(high * (1 - self.chip.adc_tolerance)), 2 * _HALF) - _HALF
        if high - low < _LEAST_SPAN:
            raise InputError(
                f"{self.front_end.path.name}: rails_v are too close for this chip's ADC"
            )
        return (low, high) if min(-low, high) < NEAR_RAIL else None

    @property
    def counts_per_mv(self) -> int:
        """At the app's input, or 0 if that is not known."""
        if self.front_end.hears:
            return 0
        low, high = self.span or (-_HALF, _HALF)
        per_mv = self.reading(self.front_end.gain / 1000) - self.reading(0)
        return round(per_mv * 2 * _HALF / (high - low))
