"""The doctor's checks, and what an app tells it of a sound build."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from biohush_host.apps import optional_part
from biohush_host.dsp.samples import Floats


@dataclass(frozen=True)
class Check:
    """The result of one of the doctor's checks.

    `detail` is the measurement and then, for a failure, the remedy.

    A check that is not `judged` only informs, or could not be made. It counts as passed.
    """

    name: str
    passed: bool
    detail: str
    judged: bool = True


def verdict(name: str, measured: str, passed: object, remedy: str) -> Check:
    return Check(name, True, measured) if passed else failure(name, measured, remedy)


def failure(name: str, measured: str, remedy: str) -> Check:
    return Check(name, False, f"{measured}. {remedy}.")


def note(name: str, detail: str) -> Check:
    return Check(name, True, detail, judged=False)


@dataclass(frozen=True)
class Expected:
    """What the doctor should find at an app's inputs.

    Levels are shares of full scale, which is half of the ADC's range.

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
    checks = optional_part(app, "checks")
    return checks.EXPECTED if checks else Expected()
