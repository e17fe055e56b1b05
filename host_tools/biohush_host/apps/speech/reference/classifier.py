"""Exact integer model of the speech classifier. Levels are shaped [window, channel, feature].

Firmware: `biohush.apps.speech.classifier`.
"""

from typing import Any

import numpy as np

from biohush_host.apps.speech.reference.features import RMS
from biohush_host.dsp.reference.levels import DECIBEL, OCTAVE, exp2, mean
from biohush_host.dsp.samples import Samples

ONE = 2**8  # of an input or a hidden value: as `_ONE_SIGMA` in `biohush.apps.speech.classifier`
FURTHEST = 4 * ONE  # as `_MAX_INPUT` in `biohush.apps.speech.classifier`
HIDDEN_LIMIT = 32 * ONE - 1  # as `INPUT_LIMIT` in `biohush.apps.speech.kernels.classify`
BEST_BITS = 16

Table = dict[str, Any]


def standardise(levels: Samples, floor: Samples, centre: Samples, spread: Samples) -> Samples:
    result: Samples = (np.maximum(levels, floor) - centre) * ONE // spread
    return result.clip(-FURTHEST, FURTHEST)


def read_inputs(table: Table, levels: Samples) -> Samples:
    pooled = [
        mean(levels[first : first + count, channel, feature].tolist())
        for channel, feature, first, count, *_ in table["inputs"]
    ]
    return standardise(np.array(pooled), *np.array(table["inputs"]).T[4:])


def rms_levels(levels: Samples) -> Samples:
    """Each channel's mean RMS over the attempt."""
    return np.array([mean(channel) for channel in levels[:, :, RMS].T.tolist()])


def scores(table: Table, inputs: Samples) -> Samples:
    if table["trees"]:
        votes = np.zeros(len(table["ranges"]), np.int64)
        for vote, *words in table["trees"]:
            votes[_leaf(np.reshape(words, (-1, 4)), inputs)] += vote
        return votes
    for layer in table["layers"]:
        sums: Samples = np.array(layer["rows"]) @ np.append(1, inputs) >> layer["shift"]
        inputs = sums.clip(0, HIDDEN_LIMIT)
    return sums


def decide(table: Table, inputs: Samples, rms: Samples, settings: Table) -> tuple[int | None, int]:
    """The class, or None if it is not recognised, and the confidence in thousandths."""
    found = scores(table, inputs)
    best = int(found.argmax())
    weights = [
        exp2(difference + BEST_BITS * OCTAVE) for difference in (found - found[best]).tolist()
    ]
    confidence = 1000 * weights[best] // sum(weights)
    low, high = np.transpose(table["ranges"][best])
    slack = settings["tolerance"] * DECIBEL
    in_range = np.all((low - slack <= rms) & (rms <= high + slack))
    return best if in_range and confidence >= 10 * settings["confidence"] else None, confidence


def _leaf(nodes: Samples, inputs: Samples) -> int:
    branch = 0
    while branch >= 0:
        place, threshold, below, above = nodes[branch]
        branch = int(below if inputs[place] <= threshold else above)
    return -1 - branch
