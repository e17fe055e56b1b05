"""Mending time stamps that a logger left out, tore, or ran into another."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from biohush_host.recordings.columns.outliers import Mask
from biohush_host.recordings.columns.spool import CLOCK, LINE, Spool
from biohush_host.recordings.source import Values

_FAR = 1000  # steps from both neighbours: no delay or jitter goes so far and comes back
_FEWEST_ROWS = 20
_OVERLAP = 1000  # rows, so that a stretch with no stamps is seen whole


def mend_stamps(spool: Spool) -> list[Values]:
    """Put each such stamp where its neighbours say. Returns their line numbers, in batches."""
    mended = []
    for start, stop in spool.even_spans() if spool.rows >= _FEWEST_ROWS else ():
        first = max(0, start - _OVERLAP)
        rows = spool.read(first, stop + 1).copy()
        stamps = rows[:, CLOCK]
        readable = np.asarray(np.isfinite(rows[:, CLOCK + 1 :]).all(axis=1))
        filled = _fill(stamps, readable)
        steps = np.diff(stamps)
        if not np.isfinite(steps).any():
            continue
        step = float(np.median(steps[np.isfinite(steps)]))
        before, own, after = stamps[:-2], stamps[1:-1], stamps[2:]
        span = after - before
        astray = np.maximum(before - own, own - after)  # NaN for a stamp that is unreadable
        in_place = np.abs(span - 2 * step) < step / 2
        far = (span >= 0) & (astray > _FAR * np.maximum(span, step)) & (astray > 0)
        torn = 1 + np.flatnonzero(far | (in_place & ~(astray <= 0) & readable[1:-1]))
        stamps[torn] = stamps[torn - 1] + np.minimum(span[torn - 1] / 2, step)
        for edge, inward, at_end in ((0, 1, start == 0), (-1, -1, stop == spool.rows)):
            ordinary = abs(inward * (stamps[edge + 2 * inward] - stamps[edge + inward]) - step)
            near = abs(stamps[edge] - stamps[edge + inward]) <= _FAR * step
            if at_end and ordinary < step and not near and np.isfinite(rows[edge, -1]):
                stamps[edge] = stamps[edge + inward] - inward * step
                torn = np.union1d(torn, edge % len(rows))
        if len(torn := np.union1d(torn, filled)):
            spool.write(first, rows)
            mended.append(rows[torn, LINE])
    return mended


def _fill(stamps: Values, readable: Mask) -> NDArray[np.intp]:
    """Stamp the rows that have values but no time, where the stamps around them leave room."""
    known, empty = np.flatnonzero(np.isfinite(stamps)), np.flatnonzero(np.isnan(stamps) & readable)
    if len(known) < 2 or not len(empty := empty[(known[0] < empty) & (empty < known[-1])]):
        return empty[:0]
    steps = np.diff(stamps[known]) / np.diff(known)
    shortest, longest = np.quantile(steps, (0.05, 0.95))
    stretch = np.searchsorted(known, empty) - 1
    room = steps[stretch] >= 0.75 * shortest
    empty, stretch = empty[room], stretch[room]
    last = known[stretch]
    stamps[empty] = stamps[last] + (empty - last) * np.minimum(steps[stretch], longest)
    return empty
