"""A CSV file with a header row."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from biohush_host.recordings.source import Channel, Hints, Source, Stream


class TextSource(Source):
    def __init__(self, path: Path, hints: Hints) -> None:
        super().__init__(path, hints)
        with path.open() as file:
            names = file.readline().strip().split(",")
        self.channels = [Channel(name, signal=name not in ("time_s", "cue")) for name in names]

    def stream(self, picked: Sequence[int]) -> Stream:
        table = np.loadtxt(self.path, delimiter=",", skiprows=1, ndmin=2)
        rate_hz = self.hints.rate_hz
        if self.channels[0].name == "time_s":
            rate_hz = round((len(table) - 1) / (table[-1, 0] - table[0, 0]))
        if not rate_hz:
            raise self.error("it does not give its sample rate: add --rate HZ")
        return Stream(rate_hz, len(table), lambda: iter([table[:, picked]]))
