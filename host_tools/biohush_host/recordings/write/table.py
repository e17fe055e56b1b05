"""CSV: a header row, then time in seconds and a column for each channel."""

from __future__ import annotations

from typing import BinaryIO

import numpy as np

from biohush_host.job import Samples
from biohush_host.recordings.write.cells import csv_row
from biohush_host.recordings.write.encoder import Encoder, Signals


class CsvEncoder(Encoder):
    """A writer of CSV rows.

    With `flag_gaps`, a last column is 1 in the rows that only stand for lost samples, and 2 in
    those that have the output without the inputs.
    """

    def __init__(self, file: BinaryIO, signals: Signals, flag_gaps: bool = False) -> None:
        super().__init__(file, signals)
        unit = f" ({signals.unit})" if signals.unit else ""
        flag = ["lost_flag"] if flag_gaps else []
        file.write(csv_row(["time_s", *(name + unit for name in signals.names), *flag]))
        row = "%.6f" + ",%.7g" * len(signals.names)  # seven digits keep every Q15 step
        rows = (f"{row},{value}\n" if flag else f"{row}\n" for value in range(3))
        self._row, self._gap_row, self._output_row = rows

    def write(self, samples: Samples) -> None:
        self._write_rows(self._row, samples)

    def write_gap(self, frames: int) -> None:
        self._write_rows(self._gap_row, np.zeros((frames, len(self._signals.names)), np.int64))

    def write_output(self, output: Samples) -> None:
        self._write_rows(self._output_row, self._beside_zeros(output))

    def _write_rows(self, row: str, samples: Samples) -> None:
        times = (self.frames + np.arange(len(samples))) / self._signals.rate_hz
        table = np.column_stack([times, samples / self._signals.scale])
        self._file.write((row * len(table) % tuple(table.ravel().tolist())).encode())
        self.frames += len(samples)
