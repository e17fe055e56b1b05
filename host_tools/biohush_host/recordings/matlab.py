"""MATLAB's `.mat` files up to version 7, through SciPy, which reads them whole."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from biohush_host.errors import InputError
from biohush_host.recordings.arrays import ArraySource, Series, split_channels
from biohush_host.recordings.columns.column import Column, time_unit_s, words
from biohush_host.recordings.source import Hints

MAT_MAGIC = b"MATLAB 5"
MAX_BYTES = 1 << 29
_RATE = re.compile(r"(fs|sr|s?rate|sfreq|fsample|sampl(e|ing) ?(rate|freq\w*))( hz)?")
_UNIT = re.compile(r"units?")
_SHORTEST_SHARE = 0.01  # of the longest array: shorter ones are beat times, filters and the like

Variables = dict[str, Any]


def open_mat(path: Path, hints: Hints) -> ArraySource:
    return ArraySource(path, hints, read_variables(path, _load(path)))


def read_variables(path: Path, variables: Variables) -> list[Series]:
    variables = dict(_flattened(variables))
    export = next((read for names, read in _EXPORTS if names <= set(variables)), _any_arrays)
    try:
        return export(variables)
    except (ValueError, TypeError, IndexError, ArithmeticError):
        raise InputError(f"{path}: its variables do not fit together: export it again") from None


def _load(path: Path) -> Variables:
    from scipy.io import loadmat, whosmat

    try:
        with warnings.catch_warnings(action="ignore"):
            unpacked = sum(8 * math.prod(shape) for _, shape, _ in whosmat(path))
            if max(unpacked, path.stat().st_size) <= MAX_BYTES:
                return dict(loadmat(path, simplify_cells=True))
    except Exception:  # SciPy meets a damaged file with exceptions of every kind
        raise InputError(f"{path}: it is damaged, or not a MATLAB file: save it again") from None
    raise InputError(
        f"{path}: it is past the limit of {MAX_BYTES >> 20} MB for a MATLAB file, which is read "
        "whole: save one channel or a part of it, or export it as CSV"
    )


def _flattened(variables: Variables, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """A struct's fields become variables named `struct.field`."""
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        elif not name.startswith("__"):
            yield prefix + name, value


def _channels(name: str, value: Any) -> list[Series]:
    return split_channels(name, lambda: value) if isinstance(value, np.ndarray) else []


def _texts(value: Any) -> list[str]:
    return [str(text).strip() for text in np.atleast_1d(value)]


def _any_arrays(variables: Variables) -> list[Series]:
    """Every long array, with the rate of a scalar such as `fs` and the unit of a text `units`."""
    series = [it for name, value in variables.items() for it in _channels(name, value)]
    longest = max((it.length for it in series), default=0)
    rates, units = set(), set()
    for name, value in variables.items():
        last = words(name.rpartition(".")[2])
        if isinstance(value, str) and _UNIT.fullmatch(last):
            units.add(value.strip())
        elif _RATE.fullmatch(last) and isinstance(value, int | float):
            rates.add(float(value))
    for it in series:
        it.column.rate_hz = min(rates) if len(rates) == 1 else None
        if len(units) == 1 and not (it.column.unit or words(it.column.name) in ("t", "time")):
            it.column.unit = min(units)
    return [it for it in series if it.length > _SHORTEST_SHARE * longest]


def _biopac(variables: Variables) -> list[Series]:
    """AcqKnowledge: a column of `data` for each channel, sampled every `isi`."""
    interval_s = float(variables["isi"]) * (time_unit_s(str(variables["isi_units"])) or 1e-3)
    series = _channels("", variables["data"])
    described = zip(series, _texts(variables["labels"]), _texts(variables["units"]), strict=True)
    return [
        it._replace(column=Column(name, unit, round(1 / interval_s, 6), (name.partition(" (")[0],)))
        for it, name, unit in described
    ]


def _labchart(variables: Variables) -> list[Series]:
    """LabChart: every block of every channel, end to end in the one vector `data`."""
    titles, units = _texts(variables["titles"]), _texts(variables["unittext"])
    starts, ends, rates, unit_numbers = (
        np.reshape(variables[name], (len(titles), -1))
        for name in ("datastart", "dataend", "samplerate", "unittextmap")
    )
    series = []
    for at in map(tuple, np.argwhere(starts > 0)):  # an empty channel starts at -1
        name = titles[at[0]] + (f" block {at[1] + 1}" if starts.shape[1] > 1 else "")
        values = np.asarray(variables["data"], float)[int(starts[at]) - 1 : int(ends[at])]
        if "scaleunits" in variables:  # the 16-bit export
            gain, offset = (
                np.reshape(variables[key], starts.shape)[at]
                for key in ("scaleunits", "scaleoffset")
            )
            values = (values + offset) * gain
        column = Column(name, units[int(unit_numbers[at]) - 1], float(rates[at]))
        series.append(Series(column, len(values), partial(np.asarray, values)))
    return series


# The variables by which each program's export is known, and what reads it.
_EXPORTS = (
    ({"data", "isi", "isi_units", "labels", "units"}, _biopac),
    (
        {"data", "datastart", "dataend", "samplerate", "titles", "unittext", "unittextmap"},
        _labchart,
    ),
)
