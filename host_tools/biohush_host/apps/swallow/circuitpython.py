"""The swallow trigger on CircuitPython: longer blocks, as the firmware's `long_blocks` explains."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING

from biohush.spec import Shape
from biohush_host.apps.kinds import CircuitPythonVariant
from biohush_host.apps.swallow.reference import long_blocks
from biohush_host.dsp.reference.base import Reference
from biohush_host.errors import InputError

if TYPE_CHECKING:
    from biohush.settings import Settings, Tables

_BLOCK = 64


class _Variant(CircuitPythonVariant):
    """The same rate, in blocks four times as long."""

    endings: Mapping[str, str] = {
        "apps/swallow/app.py": "from biohush.apps.swallow.ulab.long_blocks import App"
    }

    def adapt(
        self, settings: Settings, tables: Tables, shape: Shape, changed: Collection[str]
    ) -> tuple[Tables, Shape]:
        if len(shape.inputs) > 1:
            raise InputError("CircuitPython has no time for veto=on: use MicroPython for that")
        return tables, Shape(shape.rate_hz, _BLOCK, shape.inputs)

    def model(self, settings: Settings, tables: Tables, shape: Shape) -> Reference:
        return long_blocks.Model(settings, tables, shape.block)


VARIANT = _Variant()
