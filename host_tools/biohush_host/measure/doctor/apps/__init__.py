"""What a sound build of each app looks like. An app's module here has an `EXPECTED`."""

from __future__ import annotations

import importlib
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from biohush_host.measure.doctor.report import Check

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Expected:
    """Levels are shares of full scale, which is half of the ADC's range.

    The defaults suit a signal from electrodes. `more_checks` is given the inputs without their
    offset and hum, shaped [samples, inputs], and their rate.
    """

    cue: str = "keep still"  # what the person should do while doctor listens
    least_peak: float = 0.01
    most_hum: float = 0.25
    may_be_faint: tuple[str, ...] = ()  # inputs that need not reach `least_peak`
    audio: bool = False  # a late block is heard as a click
    output_corner_hz: float = 335  # of the output's filter in docs/circuits.md
    dead_remedy: str = "Check the module's power, its wire to this pin, and the electrodes"
    faint_remedy: str = "Check the electrodes' contact, then raise the module's gain"
    loud_remedy: str = "Check that every electrode is on, then lower the module's gain"
    bias_remedy: str = "Power the module from 3V3, share its ground, and use its raw output"
    hum_remedy: str = (
        "Press on fresh electrodes, the reference too, twist the leads, and unplug any charger"
    )
    more_checks: Callable[[Floats, float], list[Check]] | None = None


def expected_of(app: str) -> Expected:
    if app not in (module.name for module in pkgutil.iter_modules(__path__)):
        return Expected()
    expected: Expected = importlib.import_module(f"{__name__}.{app}").EXPECTED
    return expected
