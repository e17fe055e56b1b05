"""Choosing features. `x` is shaped [example, feature], and `y` holds the classes."""

from itertools import combinations

import numpy as np

from biohush_host.dsp.samples import Floats
from biohush_host.job import Samples

_TINY = 1e-9
_SAME = 0.999


def correlation_based(x: Floats, y: Samples, count: int) -> list[int]:
    """Hall's selection: add in turn the feature that most raises k r_cf / sqrt(k + k(k-1) r_ff).

    r_ff is the mean size of Pearson's r between features. Classes have no order, so r_cf is the
    mean correlation ratio.
    """
    z = (x - x.mean(axis=0)) / (x.std(axis=0) + _TINY)
    relevance = _correlation_ratio(z, y)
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


def _correlation_ratio(z: Floats, y: Samples) -> Floats:
    """The root of the share of variance that lies between classes, less what luck alone gives.

    With 14 classes of 4 attempts luck gives a quarter, and pure noise would seem worth choosing.
    """
    classes = np.unique(y)
    share = sum(np.mean(y == c) * z[y == c].mean(axis=0) ** 2 for c in classes)
    luck = (len(classes) - 1) / (len(y) - 1)
    return np.asarray(np.sqrt(np.maximum(share - luck, 0) / max(1 - luck, _TINY)))


def res_index(x: Floats, y: Samples) -> Floats:
    """Each feature's mean distance between class means, over its mean standard deviation."""
    classes = [x[y == c] for c in np.unique(y)]
    distances = [np.abs(a.mean(axis=0) - b.mean(axis=0)) for a, b in combinations(classes, 2)]
    spread = np.mean([rows.std(axis=0) for rows in classes], axis=0)
    return np.asarray(np.mean(distances, axis=0) / np.maximum(spread, 1 / 256))
