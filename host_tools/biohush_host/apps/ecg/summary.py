"""An ECG in two lines: its variability, and then its beats, rate and usable share."""

from __future__ import annotations

from collections import Counter
from statistics import median_low
from typing import Any

import numpy as np

from biohush_host.apps.ecg.fast import rate_beyond_range
from biohush_host.apps.ecg.variability import Variability
from biohush_host.dsp.samples import Samples

_NO_ECG, _NOISY, _CLEAN = 0, 1, 2
_START_S = 30  # of the output, which is searched for a rate beyond the range
_RANGE = "the range is 20 to 300 a minute"


class Summary:
    """Follows a run's events. `result` has the lines for people under "text"."""

    def __init__(self) -> None:
        self._beats = self._too_fast_s = 0
        self._rates: Counter[int] = Counter()  # in tenths of a beat a minute
        self._seconds: Counter[int] = Counter()  # by their signal quality
        self._variability = Variability()
        self._start, self._rate_hz = np.empty(0, np.int64), 500

    def add_output(self, output: Samples, rate_hz: int) -> None:
        self._rate_hz = rate_hz
        self._start = np.append(self._start, output[: _START_S * rate_hz - len(self._start)])

    def add(self, name: str, value: int) -> None:
        if name == "beat":
            self._beats += 1
            self._variability.add(value)
        elif name == "heart_rate":
            self._rates[value] += 1
        elif name == "signal_quality":
            self._seconds[value] += 1
            self._variability.judge(value == _CLEAN)
        elif name == "too_fast":
            self._too_fast_s += 1

    def result(self) -> dict[str, Any]:
        """The shares are of the seconds that were judged."""
        judged = self._seconds.total()
        rate = median_low(self._rates.elements()) / 10 if self._rates else None
        usable = 100 * (judged - self._seconds[_NO_ECG]) // max(judged, 1)
        noisy = 100 * self._seconds[_NOISY] // max(judged, 1)
        too_fast = 100 * self._too_fast_s // max(judged, 1)
        variability = self._variability.result()
        text = f"{self._beats} beat{'s' * (self._beats != 1)}"
        if fast_rate := rate_beyond_range(self._start, self._rate_hz):
            rate, usable, noisy, too_fast = None, 0, 0, 100
            variability = Variability().result()
            text = f"too fast to count: about {fast_rate:.0f} a minute; {_RANGE}"
        elif not judged:
            text += ": too short to judge, which takes 3 s"
        else:
            text += f", median rate {rate:.0f} a minute" if rate else ", no heart rate"
            text += f", {usable}% usable" + f" ({noisy}% noisy)" * bool(noisy)
            if too_fast:
                text += f", {too_fast}% too fast to count; {_RANGE}"
            elif not rate and usable < 50:
                text = f"no ECG found: {text}"
        return {
            "beats": self._beats,
            "median_rate": rate,
            "usable_percent": usable,
            "noisy_percent": noisy,
            "too_fast_percent": too_fast,
            **variability,
            "text": f"{variability['text']}\n{text}" if rate else text,
        }
