"""One classifier from one set of examples. Whatever is learnt, selection included, is learnt here,
so that nothing can leak in from the examples that it is tested on.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from biohush.apps.speech.spec import SPEC
from biohush_host.apps.speech.reference import classifier
from biohush_host.apps.speech.reference.features import NAMES
from biohush_host.dsp.reference.levels import OCTAVE, log2
from biohush_host.job import Samples
from biohush_host.trainer import learners, selection
from biohush_host.trainer.examples import Example, Examples, Measured

_LEAST_SPREAD = OCTAVE // 32  # 2%: a feature steadier than this is not trusted to stay so
_DEFAULTS = SPEC.parse({})


@dataclass(frozen=True)
class Recipe:
    """The choices that define one way to fit a classifier.

    `channels` limits the choice of features; by default all are open to it.
    """

    method: str
    features: int
    channels: tuple[int, ...] | None = None
    sharpness: float = 1.0


class Fit:
    """A fitted classifier.

    `table` is the classifier as the board takes it, and `estimator` is scikit-learn's.

    `classes` are the labels that occur in `training`, in the order of the scores.
    """

    def __init__(self, examples: Examples, training: Sequence[Example], recipe: Recipe) -> None:
        self.classes, y = np.unique([each.label for each in training], return_inverse=True)
        levels = np.array([each.measured.candidates for each in training])
        scaling = scaling_of(examples, levels)
        inputs = classifier.standardise(levels, *scaling)
        allowed = np.flatnonzero(
            [not recipe.channels or each.channel in recipe.channels for each in examples.candidates]
        )
        picks = selection.correlation_based(inputs[:, allowed] / classifier.ONE, y, recipe.features)
        self.chosen = allowed[picks]
        self._scaling = scaling[:, self.chosen]
        self.estimator: Any = learners.learn(recipe.method, inputs[:, self.chosen], y)
        rms = np.array([each.measured.rms for each in training])
        ranges = [[rms[y == c].min(axis=0), rms[y == c].max(axis=0)] for c in np.unique(y)]
        places = np.take(examples.candidates, self.chosen, axis=0)
        self.table: classifier.Table = {
            "inputs": np.hstack([places, self._scaling.T]).tolist(),
            "ranges": np.transpose(ranges, (0, 2, 1)).tolist(),
            **learners.to_integers(self.estimator, recipe.sharpness),
        }

    def inputs(self, measured: Measured) -> Samples:
        return classifier.standardise(measured.candidates[self.chosen], *self._scaling)

    def scores(self, measured: Measured) -> Samples:
        return classifier.scores(self.table, self.inputs(measured))

    def best(self, measured: Measured) -> int:
        """The likeliest label, however unlikely."""
        return int(self.classes[self.scores(measured).argmax()])

    def answer(self, measured: Measured) -> int | None:
        """The board's answer with its default settings: a label, or None for not recognised."""
        found, _ = classifier.decide(self.table, self.inputs(measured), measured.rms, _DEFAULTS)
        return None if found is None else int(self.classes[found])

    def agreement(self, attempts: Sequence[Measured]) -> float:
        """The share on which the integers and scikit-learn pick the same class."""
        inputs = np.array([self.inputs(measured) for measured in attempts]) / classifier.ONE
        theirs = self.classes[self.estimator.predict(inputs)]
        return float(np.mean(theirs == [self.best(measured) for measured in attempts]))


def scaling_of(examples: Examples, levels: Samples) -> Samples:
    """Each candidate's floor, centre and spread. The floor is half a count, to tame log(0)."""
    shares = np.array([NAMES[each.feature] == "MYOP" for each in examples.candidates])
    floor = -OCTAVE - shares * log2(examples.window)
    floored = np.maximum(levels, floor)
    spread = np.maximum(floored.std(axis=0), _LEAST_SPREAD)
    return np.rint([floor, floored.mean(axis=0), spread]).astype(np.int64)
