"""The stethoscope on CircuitPython: long blocks, floating point, and mostly half the rate."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING

from biohush.spec import Shape
from biohush_host.apps.kinds import CircuitPythonVariant
from biohush_host.apps.stethoscope.design import circuitpython as bands
from biohush_host.apps.stethoscope.floating import blocks
from biohush_host.dsp.reference.base import Reference

if TYPE_CHECKING:
    from biohush.settings import Settings, Tables

_BLOCK = 128  # a call to ulab costs as much as 25 of its samples


class _Variant(CircuitPythonVariant):
    """The stethoscope's timing, tables and model on CircuitPython."""

    def adapt(
        self, settings: Settings, tables: Tables, shape: Shape, changed: Collection[str]
    ) -> tuple[Tables, Shape]:
        if "cancels" in tables:
            return tables, shape
        cancels = len(shape.inputs) == 2
        # Cancelling and FIR filters each take more time than there is at the full rate.
        slow = cancels or settings["filter"] != "iir" or "filter" in changed
        rate_hz = bands.SLOW_HZ if slow else shape.rate_hz
        block = _BLOCK if cancels else _BLOCK * rate_hz // shape.rate_hz
        filters = bands.at_half_rate() if slow else bands.at_full_rate(tables)
        adapted = {"cancels": cancels, "gains": tables["gains"], **filters}
        return adapted, Shape(rate_hz, block, shape.inputs)

    def model(self, settings: Settings, tables: Tables, shape: Shape) -> Reference | None:
        return blocks.Model(settings, tables) if "fir_bands" in tables else None


VARIANT = _Variant()
