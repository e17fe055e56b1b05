"""The four kinds of classifier, in scikit-learn, and their conversion to the board's integers."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import AdaBoostClassifier
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from sklearn.neural_network import MLPClassifier
from sklearn.tree import DecisionTreeClassifier

from biohush_host.apps.speech.model import SUM_LIMIT, largest_sum
from biohush_host.apps.speech.reference.classifier import ONE, Table
from biohush_host.dsp.reference.levels import OCTAVE
from biohush_host.dsp.samples import Floats
from biohush_host.job import Samples

_HIDDEN_UNITS = 34  # these two as published
_TREES = 50
_MOST_LEAVES = 10
_LARGEST_WEIGHT = 9999
_NAT = OCTAVE / math.log(2)  # the level of a factor of e

# Simplest first. Each is given the number of classes.
LEARNERS: dict[str, Callable[[int], Any]] = {
    "lda": lambda _: LinearDiscriminantAnalysis(solver="lsqr", shrinkage=0.2),
    "logistic": lambda _: LogisticRegression(C=0.5, max_iter=300),
    "mlp": lambda _: MLPClassifier(
        (_HIDDEN_UNITS,), solver="lbfgs", alpha=2, max_iter=100, random_state=0
    ),
    "trees": lambda classes: AdaBoostClassifier(
        DecisionTreeClassifier(max_leaf_nodes=_leaves(classes), max_features=0.5),
        n_estimators=_TREES,
        random_state=0,
    ),
}


def _leaves(classes: int) -> int:
    """Fewer than the classes: boosting stops at a tree that makes no mistake, however lucky."""
    return max(2, min(classes - 1, _MOST_LEAVES))


def learn(method: str, inputs: Samples, y: Samples) -> Any:
    """A scikit-learn estimator, fitted to Q8 `inputs` as the numbers that they stand for."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # stopping early only regularises
        warnings.filterwarnings("ignore", "Only one sample|The number of unique classes")
        return LEARNERS[method](len(np.unique(y))).fit(inputs / ONE, y)


def to_integers(estimator: Any, sharpness: float) -> Table:
    """The `layers` and `trees` of a model. `sharpness` scales the log probabilities."""
    gain = sharpness * _NAT
    if isinstance(estimator, AdaBoostClassifier):
        votes = gain * estimator.estimator_weights_ / estimator.estimator_weights_.sum()
        pairs = zip(votes, estimator.estimators_, strict=False)
        return {"layers": [], "trees": [[max(1, round(vote)), *_nodes(t)] for vote, t in pairs]}
    if isinstance(estimator, MLPClassifier):
        pairs = zip(estimator.intercepts_, estimator.coefs_, strict=True)
        *hidden, last = (np.column_stack([biases, weights.T]) for biases, weights in pairs)
    else:
        hidden, last = [], np.column_stack([estimator.intercept_, estimator.coef_])
    if len(last) == 1:  # for two classes, scikit-learn scores only the second
        last = np.vstack([np.zeros_like(last), last])
    scaled = [*(ONE * rows for rows in hidden), gain * (last - last.mean(axis=0))]
    return {"layers": [_layer(rows, depth > 0) for depth, rows in enumerate(scaled)], "trees": []}


def _layer(rows: Floats, hidden_inputs: bool) -> Table:
    """The greatest shift at which the weights stay short and no sum can overflow.

    If even no shift is too much, the whole layer shrinks, which changes no decision.
    """
    rows = np.column_stack([rows[:, 0], rows[:, 1:] / ONE])
    shift = 20
    while True:
        whole = np.rint(rows * 2.0**shift).astype(np.int64)
        short = np.abs(whole[:, 1:]).max() <= _LARGEST_WEIGHT
        if short and largest_sum(whole, hidden_inputs) < SUM_LIMIT:
            return {"shift": max(shift, 0), "rows": whole.tolist()}
        shift -= 1


def _nodes(estimator: Any) -> list[int]:
    tree = estimator.tree_
    forks = np.flatnonzero(tree.children_left >= 0).tolist()

    def branch(node: int) -> int:
        return forks.index(node) if node in forks else -1 - int(tree.value[node].argmax())

    words = []
    for node in forks:
        words += [int(tree.feature[node]), math.floor(tree.threshold[node] * ONE)]
        words += [branch(tree.children_left[node]), branch(tree.children_right[node])]
    return words or [0, 0, branch(0), branch(0)]
