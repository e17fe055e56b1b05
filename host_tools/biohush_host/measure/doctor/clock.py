"""The true sample rate, from the times at which samples arrived."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from biohush_host.apps.checks import Check, note, verdict


class Timing(NamedTuple):
    """A rate measured against one `clock`, which can vouch for it to within `tolerance`."""

    rate_hz: float
    clock: str
    tolerance: float


def measured_rate(samples: ArrayLike, times_s: ArrayLike, nominal_hz: float) -> float:
    """Samples can only arrive late, so use the promptest of the first third and of the last."""
    counts, times = np.asarray(samples, float), np.asarray(times_s, float)
    lateness, third = times - counts / nominal_hz, max(1, len(times) // 3)
    first, last = np.argmin(lateness[:third]), np.argmin(lateness[-third:]) - third
    return float((counts[last] - counts[first]) / max(times[last] - times[first], 1e-6))


def rate_check(nominal_hz: int, timings: list[Timing]) -> Check:
    if not timings:
        return note("sample rate", "not checked: no clock at hand keeps this board's time")
    rates = ", ".join(f"{timing.rate_hz:.1f} Hz by {timing.clock}" for timing in timings)
    return verdict(
        "sample rate",
        f"{rates}; it should be {nominal_hz}",
        all(abs(timing.rate_hz / nominal_hz - 1) <= timing.tolerance for timing in timings),
        "Remove any boot.py that changes the chip's clocks, and use the stock firmware",
    )
