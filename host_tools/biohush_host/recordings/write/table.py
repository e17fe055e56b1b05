"""CSV: a header row, then time in seconds and a column for each channel."""

from __future__ import annotations

from typing import BinaryIO

import numpy as np

from biohush_host.job import Samples
from biohush_host.recordings.write.cells import csv_row
from biohush_host.recordings.write.encoder import Encoder, Signals


class CsvEncoder(Encoder):
    def __init__(self, file: BinaryIO, signals: Signals) -> None:
        super().__init__(file, signals)
        unit = f" ({signals.unit})" if signals.unit else ""
        file.write(csv_row(["time_s", *(name + unit for name in signals.names)]))
        self._row = "%.6f" + ",%.7g" * len(signals.names) + "\n"  # 7 digits keep every Q15 step

    def write(self, samples: Samples) -> None:
        times = (self.frames + np.arange(len(samples))) / self._signals.rate_hz
        table = np.column_stack([times, samples / self._signals.scale])
        self._file.write((self._row * len(table) % tuple(table.ravel().tolist())).encode())
        self.frames += len(samples)
