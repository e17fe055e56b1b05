"""Parsed rows, kept on disk so that text is parsed once and memory stays flat."""

from __future__ import annotations

import tempfile
import weakref
from collections.abc import Iterator

import numpy as np

from biohush_host.errors import InputError
from biohush_host.recordings.source import CHUNK_FRAMES, Values

LINE, CLOCK = 0, 1  # a row: line number, clock reading if there is one, channels
_VALUE_BYTES = 8


class Spool:
    """A table in a temporary file. Each row starts with the number of the line that it came from.

    `rows` may be lowered to forget the last ones.
    """

    def __init__(self, width: int) -> None:
        self.width = width
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as this object)
        weakref.finalize(self, self._file.close)
        self._first = 0
        self.rows = 0

    def append(self, table: Values) -> None:
        self.write(self.rows, table)
        self.rows += len(table)

    def write(self, start: int, table: Values) -> None:
        try:
            self._seek(start)
            self._file.write(table.tobytes())
            self._file.flush()
        except OSError as error:
            raise InputError(
                f"no room for a working copy in {tempfile.gettempdir()} ({error.strerror}): "
                "free some space or set TMPDIR"
            ) from None

    def forget_first(self, count: int) -> None:
        self._first += count
        self.rows -= count

    def read(self, start: int, stop: int) -> Values:
        """Those of rows `start` to `stop` that exist."""
        start, stop = max(start, 0), min(stop, self.rows)
        self._seek(start)
        data = self._file.read(max(0, stop - start) * self.width * _VALUE_BYTES)
        return np.frombuffer(data).reshape(-1, self.width)

    def chunks(self) -> Iterator[Values]:
        for start in range(0, self.rows, CHUNK_FRAMES):
            yield self.read(start, start + CHUNK_FRAMES)

    def even_spans(self) -> Iterator[tuple[int, int]]:
        """The (start, stop) of chunks of one size, so that none is too short to judge by."""
        count = -(-self.rows // CHUNK_FRAMES)
        for part in range(count):
            yield self.rows * part // count, self.rows * (part + 1) // count

    def _seek(self, row: int) -> None:
        self._file.seek((self._first + row) * self.width * _VALUE_BYTES)
