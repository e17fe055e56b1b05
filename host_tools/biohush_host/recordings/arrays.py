"""Arrays of numbers as recordings, and NumPy's `.npy` files."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from biohush_host.errors import InputError
from biohush_host.recordings.columns.column import Column
from biohush_host.recordings.columns.roles import Preview
from biohush_host.recordings.columns.source import ColumnSource
from biohush_host.recordings.columns.spool import Spool
from biohush_host.recordings.columns.tags import Row
from biohush_host.recordings.source import CHUNK_FRAMES, MAX_CHANNELS, Hints, NotARecording

NPY_MAGIC = b"\x93NUMPY"
NUMBER_KINDS = "biuf"
_PREVIEW_ROWS = 500

Array = NDArray[Any]


class Series(NamedTuple):
    """One channel of an array. `values` opens it afresh, so that a mapped file is not held."""

    column: Column
    length: int
    values: Callable[[], Array]


class ArraySource(ColumnSource):
    """Channels of any lengths, of which only ones of the same length can be read together."""

    def __init__(self, path: Path, hints: Hints, series: list[Series]) -> None:
        super().__init__(path, hints)
        if not series:
            raise NotARecording(f"{path}: it holds no array of samples: give one with real numbers")
        self._series = series
        self.check_channel_count(len(series))
        self.offer([it.column for it in series], [_preview(it) for it in series])

    def clock_column(self, signal: int, rate_is_stated: bool) -> int | None:
        clock = super().clock_column(signal, rate_is_stated)
        fits = clock is not None and self._series[clock].length == self._series[signal].length
        return clock if fits else None

    def spool(self, columns: list[int], clocked: bool) -> Spool:
        series = [self._series[at] for at in columns]
        if len({it.length for it in series}) > 1:
            listed = ", ".join(f"{it.column.name} has {it.length}" for it in series[clocked:])
            raise self.error(f"of samples, {listed}: pick ones of the same length with --channels")
        spool = Spool(1 + len(series))
        for start in range(0, series[0].length, CHUNK_FRAMES):
            parts = [np.array(it.values()[start : start + CHUNK_FRAMES], float) for it in series]
            spool.append(np.column_stack([start + 1 + np.arange(len(parts[0])), *parts]))
        if not self.hints.gaps:
            self._drop_empty_end(spool, clocked)
        return spool

    def rows(self, tag: int, columns: list[int], clocked: bool) -> Iterator[Row]:
        arrays = (self._series[at].values() for at in (tag, *columns))
        for number, (cell, *values) in enumerate(zip(*arrays, strict=False), 1):
            yield Row(number, cell if isinstance(cell, str) else f"{cell:g}", values)

    def _drop_empty_end(self, spool: Spool, clocked: bool) -> None:
        """A centred filter or a shift leaves NaN there."""
        done = kept = 0
        for rows in spool.chunks():
            filled = np.flatnonzero(np.isfinite(rows[:, 1 + clocked :]).any(axis=1))
            kept = done + int(filled[-1]) + 1 if len(filled) else kept
            done += len(rows)
        if 0 < kept < done:
            self.notes.append(f"left out the last {done - kept} row(s), which hold no value")
            spool.rows = kept

    def place(self, number: int) -> str:
        return f"sample {number}"


def _preview(series: Series) -> Preview:
    """The first values, however far down they start."""
    if series.values().dtype.kind not in NUMBER_KINDS:
        return Preview(np.empty(0), wordy=True)
    top = np.empty(0)
    for start in range(0, series.length, CHUNK_FRAMES):
        top = np.array(series.values()[start : start + CHUNK_FRAMES + _PREVIEW_ROWS], float)
        if np.isfinite(top[:CHUNK_FRAMES]).any():
            break
    return Preview(top[np.isfinite(top)][:_PREVIEW_ROWS])


def split_channels(name: str, array: Callable[[], Array]) -> list[Series]:
    """The channels of a vector or a matrix of real numbers. Time runs along the longer side."""

    def matrix() -> Array:
        table = np.atleast_2d(array().squeeze())
        return table if table.shape[0] < table.shape[1] else table.T

    def channel(at: int) -> Callable[[], Array]:
        return lambda: matrix()[at]

    if array().dtype.kind not in NUMBER_KINDS or array().size < 2 or matrix().ndim > 2:
        return []
    count, length = matrix().shape
    series = [Series(Column(), length, channel(at)) for at in range(min(count, MAX_CHANNELS + 1))]
    for number, it in enumerate(series if name else (), 1):
        it.column.head(name if count == 1 else f"{name} {number}")
    return series


def open_npy(path: Path, hints: Hints) -> ArraySource:
    """Mapping the file refuses Python objects, so nothing is ever unpickled."""

    def field(name: str) -> Callable[[], Array]:
        return lambda: _mapped(path)[name] if name else _mapped(path)

    whole = _mapped(path)
    if whole.squeeze().ndim > 2:
        raise InputError(f"{path}: its shape is {whole.shape}: save it as samples by channels")
    names = whole.dtype.names or ("",)
    return ArraySource(path, hints, [it for n in names for it in split_channels(n, field(n))])


def _mapped(path: Path) -> Array:
    try:
        return np.asarray(np.lib.format.open_memmap(path, "r"))
    except OSError:
        raise
    except Exception as error:  # the header is a Python literal, and fails in many ways
        if "Python objects" in str(error):
            raise NotARecording(
                f"{path}: it holds pickled Python objects, which could run code: "
                "save an array of plain numbers"
            ) from None
        raise InputError(f"{path}: the array is damaged or cut short: save it again") from None
