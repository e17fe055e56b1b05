"""An ECG in one line: its beats, its median rate, and how much of it was usable."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

_NO_ECG, _NOISY = 0, 1


class Summary:
    """Follows a run's events in bounded memory. `result` has the line for people under "text"."""

    def __init__(self) -> None:
        self._beats = 0
        self._rates: Counter[int] = Counter()  # in tenths of a beat a minute
        self._seconds: Counter[int] = Counter()  # by their signal quality

    def add(self, name: str, value: int) -> None:
        if name == "beat":
            self._beats += 1
        elif name == "heart_rate":
            self._rates[value] += 1
        elif name == "signal_quality":
            self._seconds[value] += 1

    def result(self) -> dict[str, Any]:
        """The shares are of the seconds that were judged: all but the first two."""
        judged = self._seconds.total()
        usable = 100 * (judged - self._seconds[_NO_ECG]) // max(judged, 1)
        noisy = 100 * self._seconds[_NOISY] // max(judged, 1)
        rate = self._median_rate()
        if not judged:
            text = f"{self._count()}: too short to judge, which takes 3 s"
        elif rate is None:
            text = f"{self._count()}, no heart rate, {usable}% usable"
            text = text if usable >= 50 else f"no ECG found: {text}"
        else:
            text = f"{self._count()}, median rate {rate:.0f} a minute, {usable}% usable"
            text += f" ({noisy}% noisy)" if noisy else ""
        figures = {"median_rate": rate, "usable_percent": usable, "noisy_percent": noisy}
        return {"beats": self._beats, **figures, "text": text}

    def _count(self) -> str:
        return f"{self._beats} beat{'s' * (self._beats != 1)}"

    def _median_rate(self) -> float | None:
        if not self._rates:
            return None
        rates, counts = np.array(sorted(self._rates.items())).T
        return int(rates[np.searchsorted(np.cumsum(counts), counts.sum() / 2)]) / 10
