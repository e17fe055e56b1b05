"""Mending a lone time stamp that a logger tore, or ran into another."""

from __future__ import annotations

import numpy as np

from biohush_host.recordings.columns.spool import CLOCK, LINE, Spool
from biohush_host.recordings.source import Values

_FAR = 1000  # steps from both neighbours: no delay or jitter goes so far and comes back
_FEWEST_ROWS = 20


def mend_stamps(spool: Spool) -> list[Values]:
    """Put each such stamp where its neighbours say. Returns their line numbers, in batches."""
    mended = []
    for start, stop in spool.even_spans() if spool.rows >= _FEWEST_ROWS else ():
        first = max(0, start - 1)
        rows = spool.read(first, stop + 1).copy()
        stamps = rows[:, CLOCK]
        steps = np.diff(stamps)
        if not np.isfinite(steps).any():
            continue
        step = float(np.median(steps[np.isfinite(steps)]))
        before, own, after = stamps[:-2], stamps[1:-1], stamps[2:]
        span = after - before
        astray = np.maximum(before - own, own - after)  # NaN for a stamp that is unreadable
        in_place = np.abs(span - 2 * step) < step / 2
        far = (span >= 0) & (astray > _FAR * np.maximum(span, step)) & (astray > 0)
        readable = np.isfinite(rows[1:-1, CLOCK + 1 :]).all(axis=1)
        torn = 1 + np.flatnonzero(far | (in_place & ~(astray <= 0) & readable))
        stamps[torn] = stamps[torn - 1] + np.minimum(span[torn - 1] / 2, step)
        for edge, inward, at_end in ((0, 1, start == 0), (-1, -1, stop == spool.rows)):
            ordinary = abs(inward * (stamps[edge + 2 * inward] - stamps[edge + inward]) - step)
            near = abs(stamps[edge] - stamps[edge + inward]) <= _FAR * step
            if at_end and ordinary < step and not near and np.isfinite(rows[edge, -1]):
                stamps[edge] = stamps[edge + inward] - inward * step
                torn = np.union1d(torn, edge % len(rows))
        if len(torn):
            spool.write(first, rows)
            mended.append(rows[torn, LINE])
    return mended
