"""Whatever a notebook holds as a recording: arrays, lists, data frames and dictionaries.

pandas is not imported. Its objects are known by their `iloc`.
"""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from functools import partial
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from biohush_host.errors import InputError
from biohush_host.recordings.arrays import NUMBER_KINDS, Array, ArraySource, Series, split_channels
from biohush_host.recordings.choose import Asked, choose_channels
from biohush_host.recordings.columns.column import Column
from biohush_host.recordings.matlab import read_variables
from biohush_host.recordings.recording import Recording
from biohush_host.recordings.source import Hints, unwrapped

_NAME = Path("the array")


def open_array(samples: Any, hints: Hints, channels: Asked, wanted: range) -> Recording:
    """Samples in memory, read as the same columns would be from a file.

    Given a rate, a pandas index is only advice: programs that never looked at theirs still work.
    """
    try:
        return _open(samples, hints, channels, wanted)
    except InputError as error:
        if not (hasattr(samples, "iloc") and hints.rate_hz) or hints.gaps:
            raise
        recording = _open(samples.reset_index(drop=True), hints, channels, wanted)
        cause = str(error).removeprefix(f"{_NAME}: ")
        recording.notes.append(f"took the rows as evenly spaced, though by their index {cause}")
        return recording


def _open(samples: Any, hints: Hints, channels: Asked, wanted: range) -> Recording:
    with np.errstate(all="ignore"):  # absurd values overflow on their way to being refused
        source = ArraySource(_NAME, hints, _series(unwrapped(samples)))
        if hasattr(samples, "iloc") and not source.times() and _skips_rows(samples.index):
            source.notes.append(
                "its index skips rows, as after dropna(): took those that remain as "
                "evenly spaced; leave the missing ones in, and give --gaps fill to keep their time"
            )
        return Recording(source, choose_channels(source, channels, wanted), None)


def _series(samples: Any) -> list[Series]:
    if isinstance(samples, str | PurePath):
        raise InputError(f"{str(samples)[:200]!r} is text: for a file, give open_recording(name)")
    if isinstance(samples, Recording):
        described = zip(samples.names, samples.units, samples.read().T, strict=True)
        return [
            _ready(Column(name, unit, samples.rate_hz, signal=True), values)
            for name, unit, values in described
        ]
    if hasattr(samples, "iloc") and samples.ndim == 2:
        frame = samples.T if len(samples) < len(samples.columns) else samples
        return [*(_column(name, values) for name, values in frame.items()), *_index(frame.index)]
    if hasattr(samples, "iloc"):
        series = _column(samples.name, samples)
        series.column.signal = True
        is_numbers = series.values().dtype.kind in NUMBER_KINDS
        return [series, *_index(samples.index)] if is_numbers else []
    if fields := _fields(samples):
        return read_variables(_NAME, fields)
    array = _array(samples).squeeze()
    if array.ndim > 2:
        raise InputError(f"{_NAME}: its shape is {array.shape}: give samples by channels")
    if array.dtype.names:
        return [_column(name, array[name]) for name in array.dtype.names]
    if array.ndim == 2 and array.dtype.kind not in NUMBER_KINDS:  # each column has its own kind
        return [_column(None, it) for it in (array if len(array) < array.shape[1] else array.T)]
    return split_channels("", partial(np.asarray, _numbers(array)))


def _fields(value: Any) -> dict[str, Any]:
    """A dictionary or a MATLAB struct, as `loadmat` would give it with `simplify_cells`."""
    if isinstance(value, np.ndarray | np.void) and value.dtype.names and value.size == 1:
        value = dict(zip(value.dtype.names, value.item(), strict=True))
    fields = {}
    for name, field in value.items() if isinstance(value, Mapping) else ():
        it = unwrapped(field)
        is_array = np.iterable(it) and not isinstance(it, str | bytes)
        fields[str(name)] = _fields(it) or (_numbers(_array(it).squeeze()) if is_array else it)
    return fields


def _ready(column: Column, array: Array) -> Series:
    return Series(column, len(array), partial(np.asarray, array))


def _column(name: object, values: Any) -> Series:
    array, column = _numbers(_array(values).ravel()), Column()
    column.head("" if name is None else " ".join(map(str, np.ravel(np.array(name, object)))))
    if array.dtype.kind in "mM" and not np.isnat(array).all():
        array = (array - array[~np.isnat(array)][0]) / np.timedelta64(1, "s")
        column.unit = "s"
    elif array.dtype.kind not in "iuf":
        column.signal = False
    return _ready(column, array)


def _index(index: Any) -> list[Series]:
    """An index of times is a time column. One that only numbers the rows is nothing."""
    if index.nlevels > 1 or (index.dtype.kind in "iu" and not index.name):
        return []
    series = _column(index.name or "time index", index)
    series.column.signal = False
    return [series]


def _skips_rows(index: Any) -> bool:
    if index.name or index.dtype.kind not in "iu" or len(index) < 2:
        return False
    steps = np.diff(index)
    return bool(steps.max() > steps.min() > 0)


def _array(values: Any) -> Array:
    """With NaN for what is masked. Times in a time zone would come as objects, unless asked."""
    zoned = getattr(getattr(values, "dtype", None), "tz", None)
    try:
        array = np.ma.asarray(np.asarray(values, "datetime64[ns]") if zoned else values)
    except ValueError:
        raise InputError(f"{_NAME}: its rows differ in length: give samples by channels") from None
    if array.dtype.names:
        return array
    if np.ma.is_masked(array):
        return np.ma.filled(array.astype(float), np.nan)
    return np.asarray(array)


def _numbers(array: Array) -> Array:
    """Objects or text as numbers, if most are, with NaN for the rest; or times; or else words."""
    if array.dtype.kind not in "OUT":
        return array
    cells = array.ravel().tolist()
    numbers = np.array([*map(_number, cells)])
    words = [cells[at] for at in np.flatnonzero(np.isnan(numbers))]
    words = [it for it in words if isinstance(it, str | datetime)]
    if np.isfinite(numbers).sum() > len(words):
        return numbers.reshape(array.shape)
    with suppress(ValueError, TypeError), warnings.catch_warnings(action="ignore"):
        if words:
            return array.astype("datetime64[ns]")
    return np.array([it if isinstance(it, str) else "" for it in cells], object)


def _number(value: Any) -> float:
    try:
        return float(value)
    except (ValueError, TypeError, OverflowError):
        return np.nan
