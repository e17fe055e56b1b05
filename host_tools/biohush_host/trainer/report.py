"""What `biohush speech train` has to say, as data and as text."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from biohush_host.trainer.training import Figures, Training, accuracy

_SHOWN_BY_RES = 10
_FAINT_COUNTS = 8  # half a code of the ADC


def figures(training: Training) -> Figures:
    examples, model = training.examples, training.model
    rest = training.rest()
    return {
        "method": model.method,
        "bytes": model.size,
        "labels": model.labels,
        "channels": model.channels,
        "rate_hz": model.rate_hz,
        "attempt_s": examples.length / model.rate_hz,
        "people": list(dict.fromkeys(example.person for example in examples.all)),
        "attempts": len(examples.all),
        "later_attempts": len(training.later),
        "left_out": examples.left_out,
        "calibrated": examples.calibrated,
        "accuracy": accuracy(training.best.fit, training.later),
        "onset_accuracy": training.onset_accuracy(),
        "confusion": training.confusion(),
        "rest": rest,
        "methods": training.methods(),
        "features": training.features(),
        "channel_subsets": training.channel_subsets(),
        "warnings": list(_warnings(training, rest)),
    }


def text(found: Figures) -> str:
    sections = (_data, _features, _methods, _subsets, _result)
    return "\n\n".join("\n".join(section(found)) for section in sections)


def _warnings(training: Training, rest: Figures | None) -> Iterator[str]:
    if rest is None:
        yield "there is too little rest between attempts to check that it tells nothing"
    elif rest["gives_class_away"]:
        best = max(rest["accuracy"], rest["model_accuracy"])
        yield (
            f"the classes can be told apart from rest alone ({best:.2f}, where chance is "
            f"{rest['chance']:.2f}), so the model may have learnt the recordings and not the "
            "activities: mix them in one recording, as `biohush speech record` does"
        )
    examples = training.examples
    for name, level in zip(examples.stream.channels, examples.strongest_rms, strict=True):
        if level < _FAINT_COUNTS:
            yield f"{name} is flat, or too faint for the ADC: check it, or leave it out"


def _data(found: Figures) -> Iterator[str]:
    yield (
        f"{found['attempts']} attempts of {found['attempt_s']:.2f} s at {len(found['labels'])} "
        f"activities, {len(found['channels'])} channel(s) at {found['rate_hz']} Hz"
    )
    if len(found["people"]) > 1:
        yield f"People: {', '.join(found['people'])}"
    if found["left_out"]:
        yield f"Left out {found['left_out']}: cut short, missing samples, or before hum was found"
    if not found["calibrated"]:
        yield "No calibration: each muscle's strongest moment stands in for its MVC"


def _features(found: Figures) -> Iterator[str]:
    yield "Features by RES index (* chosen by correlation-based selection)"
    yield from _table(
        ("rank", "RES", "feature"),
        [
            (str(rank), f"{row['res']:.2f}", row["feature"] + " *" * row["selected"])
            for rank, row in enumerate(found["features"], 1)
            if row["selected"] or rank <= _SHOWN_BY_RES
        ],
    )


def _methods(found: Figures) -> Iterator[str]:
    yield "Classifiers (the best in validation that fits the board is exported)"
    yield from _table(
        ("method", "validation", "later", "other people", "as scikit-learn", "bytes"),
        [
            (
                row["method"],
                _share(row["validation_accuracy"]),
                _share(row["later_accuracy"]),
                _share(_mean(row["across_people"])),
                f"{row['integer_agreement']:.1%}",
                f"{row['bytes']}{'' if row['fits'] else ' (too large)'}",
            )
            for row in found["methods"]
        ],
    )


def _subsets(found: Figures) -> Iterator[str]:
    yield "Best channel subset of each size, by LDA (train on one with --channels)"
    best: dict[int, Figures] = {}
    for row in found["channel_subsets"]:
        best.setdefault(len(row["channels"]), row)
    yield from _table(
        ("validation", "later", "channels"),
        [
            (_share(r["validation_accuracy"]), _share(r["later_accuracy"]), ",".join(r["channels"]))
            for r in best.values()
        ],
    )


def _result(found: Figures) -> Iterator[str]:
    yield f"Accuracy on {found['later_attempts']} later attempts: {found['accuracy']:.2f}"
    if found["onset_accuracy"] is not None:
        yield f"  started by their own onset, where one was found: {found['onset_accuracy']:.2f}"
    chosen = next(row for row in found["methods"] if row["method"] == found["method"])
    if people := chosen["across_people"]:
        each = ", ".join(f"{person} {share:.2f}" for person, share in people.items())
        yield f"  on a person left out of training: {_share(_mean(people))} ({each})"
    if rest := found["rest"]:
        yield (
            f"  on rest alone: {rest['accuracy']:.2f} when trained on rest, "
            f"{rest['model_accuracy']:.2f} with this model; chance is {rest['chance']:.2f}"
        )


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for row in (header, *rows):
        yield "  " + "  ".join(map(str.ljust, row, widths)).rstrip()


def _mean(shares: dict[str, float]) -> float | None:
    return float(np.mean(list(shares.values()))) if shares else None


def _share(value: float | None) -> str:
    return "-" if value is None else f"{value:.2f}"
