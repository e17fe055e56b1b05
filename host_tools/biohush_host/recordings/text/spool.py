"""Parsed rows, kept on disk so that text is parsed once and memory stays flat."""

from __future__ import annotations

import tempfile
import weakref
from collections.abc import Iterator

import numpy as np

from biohush_host.errors import InputError
from biohush_host.recordings.source import CHUNK_FRAMES, Values


class Spool:
    """`rows` may be lowered to forget the last ones."""

    def __init__(self, width: int) -> None:
        self._width = width
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as this object)
        weakref.finalize(self, self._file.close)
        self.rows = 0

    def append(self, table: Values) -> None:
        try:
            self._file.write(table.tobytes())
            self._file.flush()
        except OSError as error:
            raise InputError(
                f"no room for a working copy in {tempfile.gettempdir()} ({error.strerror}): "
                "free some space or set TMPDIR"
            ) from None
        self.rows += len(table)

    def chunks(self) -> Iterator[Values]:
        row_bytes = self._width * np.dtype(float).itemsize
        for start in range(0, self.rows, CHUNK_FRAMES):
            self._file.seek(start * row_bytes)
            data = self._file.read(min(CHUNK_FRAMES, self.rows - start) * row_bytes)
            yield np.frombuffer(data).reshape(-1, self._width)
