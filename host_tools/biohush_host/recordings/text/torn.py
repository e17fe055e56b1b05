"""Spotting a first or last value that lost some characters when a logger started or stopped.

Such a line still parses, so only its neighbours can give it away.
"""

from __future__ import annotations

from collections.abc import Sequence
from statistics import median

import numpy as np

from biohush_host.recordings.text.cells import bare, parse

NEIGHBOURS = 200
_FEWEST_NEIGHBOURS = 8


def lost_its_start(cells: Sequence[str], decimal: str) -> bool:
    """Whether `cells[0]` is the end of a value like those that follow it."""
    edge, *others = map(bare, cells)
    if len(others) < _FEWEST_NEIGHBOURS:
        return False
    bare_fraction = edge.startswith(decimal) and not any(cell[:1] == decimal for cell in others)
    return bare_fraction or _is_short_outlier(edge, others, decimal)


def lost_its_end(cells: Sequence[str], decimal: str) -> bool:
    """Whether `cells[-1]` is the start of a value like those before it."""
    edge, *others = map(bare, reversed(cells))
    if len(others) < _FEWEST_NEIGHBOURS:
        return False
    places = [len(cell.partition(decimal)[2]) for cell in (edge, *others)]
    return places[0] < min(places[1:]) or _is_short_outlier(edge, others, decimal)


def _is_short_outlier(edge: str, others: list[str], decimal: str) -> bool:
    values = np.array([parse(cell, decimal) for cell in (edge, *others)], dtype=float)
    if not np.isfinite(values).all() or values[1:].min() <= values[0] <= values[1:].max():
        return False
    jump, *steps = np.abs(np.diff(values))
    lengths = [len(cell) for cell in others]
    if len(edge) < min(lengths):
        return bool(jump > 2 * np.mean(steps))
    return len(edge) < median(lengths) and bool(jump > 2 * max(steps))
