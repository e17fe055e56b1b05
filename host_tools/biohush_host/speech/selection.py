"""Choosing features. `x` is shaped [example, feature], and `y` holds the classes."""

from itertools import combinations

import numpy as np

from biohush_host.design.biquad import Floats
from biohush_host.job import Samples

_TINY = 1e-9
_SAME = 0.999


def correlation_based(x: Floats, y: Samples, count: int) -> list[int]:
    """Hall's selection: add in turn the feature that most raises k r_cf / sqrt(k + k(k-1) r_ff).

    r_ff is the mean size of Pearson's r between features. Classes have no order, so r_cf is the
    mean correlation ratio: the root of the share of a feature's variance that lies between classes.
    """
    z = (x - x.mean(axis=0)) / (x.std(axis=0) + _TINY)
    relevance = np.sqrt(sum(np.mean(y == c) * z[y == c].mean(axis=0) ** 2 for c in np.unique(y)))
    overlap = np.zeros(x.shape[1])  # of each feature with those chosen
    among_chosen = 0.0
    adds_nothing = relevance < _TINY  # constants; later, copies too, as IEMG is of MAV
    chosen: list[int] = []
    for k in range(1, min(count, x.shape[1]) + 1):
        merit = (relevance[chosen].sum() + relevance) / np.sqrt(k + 2 * (among_chosen + overlap))
        merit[adds_nothing] = -1
        merit[chosen] = -2
        chosen.append(int(merit.argmax()))
        among_chosen += overlap[chosen[-1]]
        likeness = np.abs(z[:, chosen[-1]] @ z) / len(z)
        overlap += likeness
        adds_nothing |= likeness > _SAME
    return chosen


def res_index(x: Floats, y: Samples) -> Floats:
    """Each feature's mean distance between class means, over its mean standard deviation."""
    classes = [x[y == c] for c in np.unique(y)]
    distances = [np.abs(a.mean(axis=0) - b.mean(axis=0)) for a, b in combinations(classes, 2)]
    spread = np.mean([rows.std(axis=0) for rows in classes], axis=0)
    return np.asarray(np.mean(distances, axis=0) / np.maximum(spread, 1 / 256))
