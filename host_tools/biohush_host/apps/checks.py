"""The doctor's checks, and what an app tells it of a sound build."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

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
    """What the doctor should find at an app's inputs. A front end's file may change the limits.

    Levels are shares of full scale, which is half of the ADC's range.

    The defaults suit a signal from electrodes. `more_checks` is given the inputs without their
    offset and hum, shaped [samples, inputs], their rate, and `remedy`.
    """

    cue: str = "keep still"  # what the person should do while doctor listens
    least_peak: float = 0.01
    least_codes: float = 2  # RMS, for a live input. An RP2040's own noise is about one step
    most_bias: float = 0.4
    most_clipped: float = 0.001
    most_hum: float = 0.25
    may_be_faint: tuple[str, ...] = ()  # inputs that need not reach `least_peak`
    if_faint: str = ""  # said first, where the person may not have followed the cue
    audio: bool = False  # a late block is heard as a click
    output_corner_hz: float = 335  # of the output's filter in docs/circuits.md
    example_mv: float = 0.65  # at the electrodes, for full scale in the app's example signal
    remedies: Mapping[str, str] = field(default_factory=dict)  # the front end's, by check
    more_checks: Callable[[Floats, float, Callable[[str], str]], list[Check]] | None = None

    def remedy(self, check: str) -> str:
        return self.remedies.get(check, "Compare the build with `biohush wiring`")


def expected_of(app: str) -> Expected:
    checks = optional_part(app, "checks")
    return checks.EXPECTED if checks else Expected()
