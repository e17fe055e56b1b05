"""Comparing classifiers honestly, and exporting the best.

Every choice is made by cross-validation within the earlier attempts. The later ones are only ever
scored, so their accuracy is a fair forecast. The exported model then learns from them all.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
from scipy import optimize, special, stats

from biohush_host.apps.speech.model import MAX_BYTES, SpeechModel
from biohush_host.apps.speech.reference import classifier
from biohush_host.dsp.reference.levels import OCTAVE
from biohush_host.errors import InputError
from biohush_host.trainer import selection
from biohush_host.trainer.examples import Example, Examples
from biohush_host.trainer.fitting import Fit, Recipe, scaling_of
from biohush_host.trainer.learners import LEARNERS

EARLIER_SHARE = 0.6
_FOLDS = 5
_SHARPNESS_RANGE = (0.01, 100)
_SIGNIFICANCE = 0.01
_QUICK_METHOD = "lda"  # small, and quick enough for the many fits of the channel ranking

Figures = dict[str, Any]
Split = tuple[list[Example], list[Example]]


class Trial:
    """One method. `validation` and `fit` come from the earlier attempts, `final` from all.

    With too few attempts for cross-validation, `validation` is None.
    """

    def __init__(self, examples: Examples, attempts: Sequence[Example], recipe: Recipe) -> None:
        earlier, _ = split_in_time(attempts)
        self.validation: float | None = None
        if fits := [(Fit(examples, known, recipe), held) for known, held in folds(earlier)]:
            scores = np.array([fit.scores(each.measured) for fit, held in fits for each in held])
            truth = _labels([each for _, held in fits for each in held])
            self.validation = float(np.mean(scores.argmax(axis=1) == truth))
            recipe = replace(recipe, sharpness=calibrate(scores * np.log(2) / OCTAVE, truth))
        self.recipe = recipe
        self.fit = Fit(examples, earlier, recipe)
        self.final = Fit(examples, attempts, recipe)


class Training:
    """The training of one model.

    `model` is the result, and the methods that return `Figures` say how good it is."""

    def __init__(self, examples: Examples, features: int, method: str | None = None) -> None:
        self.examples = examples
        self._features = features
        self.earlier, self.later = split_in_time(examples.all)
        self._folds = list(folds(self.earlier))
        self._at_onset = None
        if any(example.at_onset for example in examples.all):
            shifted = [replace(e, measured=e.at_onset or e.measured) for e in examples.all]
            self._at_onset = Trial(examples, shifted, Recipe(_QUICK_METHOD, features))
        names = [method] if method else LEARNERS
        self.trials = [Trial(examples, examples.all, Recipe(name, features)) for name in names]
        fitting = [trial for trial in self.trials if self.export(trial).size < MAX_BYTES]
        if not fitting:
            raise InputError(f"no model fits in {MAX_BYTES} bytes: use fewer --features or labels")
        self.best = max(fitting, key=lambda trial: trial.validation or 0)  # ties go to the simpler
        self.model = self.export(self.best)

    def export(self, trial: Trial) -> SpeechModel:
        examples = self.examples
        return SpeechModel(
            labels=examples.labels,
            method=trial.recipe.method,
            rate_hz=examples.stream.rate_hz,
            channels=examples.stream.channels,
            scale=examples.stream.scale,
            windows=examples.windows,
            thresholds=examples.thresholds,
            mvc=examples.mvc.tolist(),
            efforts=examples.efforts(),
            classifiers=[each.final.table for each in (trial, self._at_onset) if each],
        )

    def methods(self) -> list[Figures]:
        everything = [example.measured for example in self.examples.all]
        return [
            {
                "method": trial.recipe.method,
                "validation_accuracy": trial.validation,
                "later_accuracy": accuracy(trial.fit, self.later),
                "across_people": self._across_people(trial.recipe),
                "integer_agreement": trial.final.agreement(everything),
                "bytes": self.export(trial).size,
                "fits": self.export(trial).size < MAX_BYTES,
            }
            for trial in self.trials
        ]

    def confusion(self) -> list[list[int]]:
        """Later attempts by what they were (rows) and the answer; last is "not recognised"."""
        classes = len(self.examples.labels)
        counts = np.zeros((classes, classes + 1), int)
        for example in self.later:
            answer = self.best.fit.answer(example.measured)
            counts[example.label, classes if answer is None else answer] += 1
        return counts.tolist()

    def onset_accuracy(self) -> float | None:
        """On the later attempts whose onset the board would have noticed, started from there."""
        started = [replace(each, measured=each.at_onset) for each in self.later if each.at_onset]
        return accuracy(self._at_onset.fit, started) if self._at_onset and started else None

    def features(self) -> list[Figures]:
        """Every candidate, by falling RES index."""
        levels = np.array([example.measured.candidates for example in self.examples.all])
        inputs = classifier.standardise(levels, *scaling_of(self.examples, levels))
        res = selection.res_index(inputs / classifier.ONE, _labels(self.examples.all))
        return [
            {
                "feature": self.examples.name(self.examples.candidates[place]),
                "res": float(res[place]),
                "selected": bool(place in self.best.final.chosen),
            }
            for place in np.argsort(-res, kind="stable")
        ]

    def channel_subsets(self) -> list[Figures]:
        """Best first, by cross-validation; among equals, the fewest channels."""
        names = self.examples.stream.channels
        ranking = []
        for size in range(1, len(names) + 1):
            for subset in combinations(range(len(names)), size):
                recipe = Recipe(_QUICK_METHOD, self._features, subset)
                hits = [hit for split in self._folds for hit in self._hits(split, recipe)]
                later = self._hits((self.earlier, self.later), recipe)
                ranking.append(
                    {
                        "channels": [names[channel] for channel in subset],
                        "validation_accuracy": float(np.mean(hits)) if hits else None,
                        "later_accuracy": float(np.mean(later)),
                    }
                )
        key = "validation_accuracy" if self._folds else "later_accuracy"
        return sorted(ranking, key=lambda row: -row[key])

    def rest(self) -> Figures | None:
        """Whether the classes differ when nobody is doing anything. None without enough rest.

        `accuracy` is that of a classifier that learns from rest alone. `model_accuracy` is how
        often the real one's best guess at a rest is the activity beside it.
        """
        earlier, later = (
            [Example(each.person, each.label, each.rest) for each in part if each.rest]
            for part in (self.earlier, self.later)
        )
        if not later or not _can_learn(earlier):
            return None
        own = sum(self._hits((earlier, later), Recipe(_QUICK_METHOD, self._features)))
        model = sum(self.best.fit.best(each.measured) == each.label for each in later)
        chance = max(Counter(each.label for each in later).values()) / len(later)
        by_luck = stats.binom.sf(max(own, model) - 1, len(later), chance)
        return {
            "accuracy": own / len(later),
            "model_accuracy": model / len(later),
            "chance": chance,
            "periods": len(later),
            "gives_class_away": bool(by_luck < _SIGNIFICANCE),
        }

    def _hits(self, split: Split, recipe: Recipe) -> list[bool]:
        fit = Fit(self.examples, split[0], recipe)
        return [fit.best(example.measured) == example.label for example in split[1]]

    def _across_people(self, recipe: Recipe) -> dict[str, float]:
        """Each person's accuracy with a model of all the others."""
        found = {}
        for person in dict.fromkeys(example.person for example in self.examples.all):
            others = [example for example in self.examples.all if example.person != person]
            own = [example for example in self.examples.all if example.person == person]
            if _can_learn(others):
                found[person] = accuracy(Fit(self.examples, others, recipe), own)
        return found


def accuracy(fit: Fit, attempts: Sequence[Example]) -> float:
    """As the board would answer: "not recognised" counts as wrong."""
    return float(np.mean([fit.answer(each.measured) == each.label for each in attempts]))


def split_in_time(examples: Sequence[Example]) -> Split:
    """The first 60% of each person's attempts at each activity, and the rest."""
    earlier: list[Example] = []
    later: list[Example] = []
    for example, turn, turns in _turns(examples):
        (earlier if turn < round(EARLIER_SHARE * turns) else later).append(example)
    if not later or not _can_learn(earlier):
        raise InputError("each person has too few attempts at each activity: record more")
    return earlier, later


def folds(examples: Sequence[Example]) -> Iterator[Split]:
    """Runs of neighbouring attempts are held out together: shuffled, each would find its twin."""
    count = min(_FOLDS, *Counter(example.label for example in examples).values())
    placed = [(example, turn * count // turns) for example, turn, turns in _turns(examples)]
    splits = [
        ([e for e, at in placed if at != fold], [e for e, at in placed if at == fold])
        for fold in range(count)
    ]
    classes = set(_labels(examples))
    for known, held in splits:
        if held and _can_learn(known) and set(_labels(known)) == classes:
            yield known, held


def calibrate(scores: np.ndarray, truth: np.ndarray) -> float:
    """The factor that makes held-out `scores` honest log probabilities.

    Targets are softened as in Platt's method, so a run without mistakes is not taken for certainty.
    """
    count, classes = scores.shape
    smoothing = 1 / (count + 2)
    targets = np.eye(classes)[truth] * (1 - smoothing) + smoothing / classes

    def loss(log_factor: float) -> float:
        log_probabilities = special.log_softmax(np.exp(log_factor) * scores, axis=1)
        return float(-(targets * log_probabilities).sum() / count)

    found = optimize.minimize_scalar(loss, bounds=np.log(_SHARPNESS_RANGE))
    return float(np.exp(found.x))


def _turns(examples: Sequence[Example]) -> Iterator[tuple[Example, int, int]]:
    """Each example, its place among that person's attempts at that activity, and their number."""
    totals = Counter((example.person, example.label) for example in examples)
    seen: Counter[tuple[str, int]] = Counter()
    for example in examples:
        key = example.person, example.label
        yield example, seen[key], totals[key]
        seen[key] += 1


def _labels(examples: Sequence[Example]) -> np.ndarray:
    return np.array([example.label for example in examples])


def _can_learn(examples: Sequence[Example]) -> bool:
    classes = len({example.label for example in examples})
    return classes > 1 and len(examples) > classes
