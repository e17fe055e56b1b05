"""A heart sound recording in one line: its median rate, or that no heart was heard."""

from __future__ import annotations

from collections import Counter
from statistics import median_low
from typing import Any

ON_CIRCUITPYTHON = False  # it does not listen for heart sounds there


class Summary:
    """Follows a run's events in bounded memory. `result` has the line for people under "text"."""

    def __init__(self) -> None:
        self._beats = 0
        self._rates: Counter[int] = Counter()  # in tenths of a beat a minute

    def add(self, name: str, value: int) -> None:
        if name == "s1":
            self._beats += 1
        elif name == "heart_rate" and value:  # 0 says that the heart is no longer heard
            self._rates[value] += 1

    def result(self) -> dict[str, Any]:
        rate = median_low(self._rates.elements()) / 10 if self._rates else None
        heard = f"{self._beats} beat{'s' * (self._beats != 1)} heard"
        if rate:
            text = f"{heard}, median heart rate {rate:.0f} a minute"
        elif self._beats:
            text = f"{heard}, too few in a row for a heart rate"
        else:
            text = "no heart was heard: it takes 5 to 10 s of steady beats to find one"
        return {"beats": self._beats, "median_rate": rate, "text": text}
