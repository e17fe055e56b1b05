"""`speech train`, and `run` with its model."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from biohush_host.apps.speech import synthetic as speech
from biohush_host.apps.speech.floating import features as floating_features
from biohush_host.apps.speech.reference.classifier import FURTHEST, ONE
from biohush_host.apps.speech.reference.features import NAMES
from biohush_host.cli.main import main
from biohush_host.cli.speech_sources import guess_people
from biohush_host.dsp.reference.levels import OCTAVE
from biohush_host.trainer import selection
from biohush_host.trainer.cues import read_spans

pytest.importorskip("sklearn")
from biohush_host.recordings import open_recording
from biohush_host.trainer.examples import Example, Examples
from biohush_host.trainer.takes import Source, Stream, Take
from biohush_host.trainer.training import Training, accuracy, calibrate, folds, split_in_time

pytestmark = pytest.mark.xdist_group("speech-small")

CUT = "not recognised"
WORDS = ("nao", "sim", "talvez")


def write(path, activity, seed, count=8, noise=0, cue="cue", mark=None, **options):
    """A CSV file of one activity, in millivolts on an offset. `mark` shortens the cue."""
    options = {"channels": 2, "rate_hz": 250, "attempt_s": 0.52, "rest_s": 0.8} | options
    made = speech.scene([activity] * count, seed, hum_counts=0, lead_s=0.5, **options)
    if mark:
        made = replace(made, spans=[(start, start + mark) for start, _ in made.spans])
    values = made.samples + np.random.default_rng(seed).normal(0, noise, made.samples.shape)
    names = [f"emg{n}" for n in range(values.shape[1])] + [cue]
    table = np.column_stack([values / 1000 + 50, made.cue])
    np.savetxt(path, table, "%.4f", ",", header=",".join(names), comments="")
    return path


def train(capsys, tmp_path, *words):
    status = main(["speech", "train", *map(str, words), "-o", str(tmp_path / "m.json"), "--json"])
    said = capsys.readouterr()
    assert status == 0, said.err
    return json.loads(said.out)


def answers(tmp_path, path, *words):
    output, events = tmp_path / "out.wav", tmp_path / "events.csv"
    model = f"model={tmp_path / 'm.json'}"
    command = ["run", "speech", path, "--set", model, "-o", output, "--events", events, *words]
    assert main(list(map(str, command))) == 0
    with events.open(encoding="utf-8") as file:
        return [row["value"] for row in csv.DictReader(file) if row["event"] == "class"]


@pytest.mark.parametrize(
    ("options", "cue"),
    [({}, "cue"), ({"mark": 2}, "cue"), ({"cue": "lamp"}, "lamp"), ({}, None)],
    ids=["cue", "marker", "cue of another name", "onsets"],
)
def test_train_then_run_gives_one_answer_an_attempt(capsys, tmp_path, options, cue):
    given = ["--rate", 250, *(["--cue", cue] if cue else [])]
    files = [
        f"{label}={write(tmp_path / f'{n}.csv', n, n, **options)}" for n, label in enumerate("ไหม")
    ]
    found = train(capsys, tmp_path, *files, *given)
    assert (found["attempts"], found["later_attempts"], found["accuracy"]) == (24, 9, 1)
    assert found["confusion"] == [[3, 0, 0, 0], [0, 3, 0, 0], [0, 0, 3, 0]]
    assert [row["method"] for row in found["methods"]] == ["lda", "logistic", "mlp", "trees"]
    assert sum(row["selected"] for row in found["features"]) == 20
    assert found["bytes"] == (tmp_path / "m.json").stat().st_size
    assert (tmp_path / "m.png").read_bytes().startswith(b"\x89PNG")
    assert answers(tmp_path, write(tmp_path / "new.csv", 1, 9, **options), *given) == ["ห"] * 8


@pytest.mark.parametrize(("kept", "last"), [(130, "b"), (124, "b"), (40, CUT), (1, CUT)])
def test_a_file_that_ends_in_its_last_cue_still_gets_an_answer(capsys, tmp_path, kept, last):
    files = [f"{label}={write(tmp_path / f'{n}.csv', n, n, 4)}" for n, label in enumerate("ab")]
    train(capsys, tmp_path, *files, "--rate", 250, "--cue", "cue", "--method", "lda")
    lines = write(tmp_path / "new.csv", 1, 9, 3).read_text().splitlines(keepends=True)
    (tmp_path / "new.csv").write_text("".join(lines[:1] + lines[126 : 126 + 660 + kept]))
    assert answers(tmp_path, tmp_path / "new.csv", "--rate", 250, "--cue", "cue") == [
        "b",
        "b",
        last,
    ]


@pytest.mark.parametrize("noise", [0, 150])
def test_it_warns_only_when_rest_gives_the_class_away(capsys, tmp_path, noise):
    files = [f"{n}={write(tmp_path / f'{n}.csv', n, n, 20, noise * n)}" for n in (0, 1)]
    found = train(capsys, tmp_path, *files, "--rate", 250, "--cue", "cue", "--method", "lda")
    assert found["rest"]["gives_class_away"] == bool(noise)
    assert ["from rest alone" in warning for warning in found["warnings"]] == [True] * bool(noise)


def test_people_are_left_out_in_turn(capsys, tmp_path):
    """Bo's muscles work the other way round, so only his own attempts can teach a model his."""
    people = {"ann": (0, 1), "al": (0, 1), "amy": (0, 1), "bo": (1, 0)}
    files = [
        f"{label}={write(tmp_path / f'{person}-{label}.csv', activity, 2 * seed + activity, 5)}"
        for seed, (person, activities) in enumerate(people.items())
        for label, activity in zip(("yes", "no"), activities, strict=True)
    ]
    found = train(capsys, tmp_path, *files, "--rate", 250, "--cue", "cue", "--method", "lda")
    across = found["methods"][0]["across_people"]
    assert list(across) == list(people)
    assert across["bo"] <= 0.1 and across["ann"] >= 0.7


def test_a_recorded_session_trains_and_the_report_reads_well(capsys, small, tmp_path):
    assert main(["speech", "train", str(small.path.parent), "-o", str(tmp_path / "m.json")]) == 0
    said = capsys.readouterr().out
    assert "24 attempts of 0.51 s at 3 activities" in said
    assert "Accuracy on 9 later attempts: 1.00" in said
    assert (tmp_path / "m.json").read_bytes() == small.path.read_bytes()


def test_the_channel_that_differs_ranks_first(small):
    """Activities 0 and 1 differ on both channels; blank one out, and it must come last."""
    examples = small.training.examples
    dead = np.array([candidate.channel == 0 for candidate in examples.candidates])
    blanked = [
        Example(each.person, each.label, each.measured._replace(candidates=levels))
        for each in examples.all
        for levels in [np.where(dead, 0, each.measured.candidates)]
    ]
    ranking = Training(with_examples(examples, blanked), 20, "lda").channel_subsets()
    first, second = examples.stream.channels
    assert [row["channels"] for row in ranking] == [[second], [first, second], [first]]


def with_examples(examples, rows):
    copy = object.__new__(Examples)
    vars(copy).update(vars(examples), all=rows)
    return copy


def test_selection_inside_the_folds_finds_nothing_in_noise(small):
    """Were the features picked on all the attempts, 108 columns of noise would seem to predict."""
    examples, random = small.training.examples, np.random.default_rng(0)
    like = examples.all[0].measured
    noise = random.integers(0, 8 * OCTAVE, (6, 40, len(examples.candidates)))
    scores = []
    for table in noise:
        rows = [Example("", n % 2, like._replace(candidates=row)) for n, row in enumerate(table)]
        two = with_examples(examples, rows)
        two.labels = examples.labels[:2]
        trial = Training(two, 10, "lda").best
        later = split_in_time(rows)[1]
        scores += [
            trial.validation,
            np.mean([trial.fit.best(e.measured) == e.label for e in later]),
        ]
    assert np.mean(scores) < 0.62


@pytest.mark.parametrize(
    "column",
    [[1, 1, 0, 0, 1, 0, 0, 1], [14, 14, 0, 0, 1, 0, 0, 3], [3.2, 3.3, 0.1, 0, 3.1, 0.2, 0, 3.3]],
    ids=["flags", "activity numbers", "volts"],
)
def test_a_cue_rises_whatever_its_levels(tmp_path, column):
    (tmp_path / "c.csv").write_text("emg,cue\n" + "".join(f"5,{value}\n" for value in column))
    cue = open_recording(tmp_path / "c.csv", 250, ["cue"])
    assert read_spans(cue, 500) == [(0, 4), (8, 10), (14, 16)]


def test_later_attempts_and_folds_are_unbroken_runs_of_time():
    rows = [Example(person, n % 2, n) for person in "ab" for n in range(20)]
    earlier, later = split_in_time(rows)
    assert [each.measured for each in later] == [*range(12, 20)] * 2
    held = [
        [e.measured for e in held if (e.person, e.label) == ("a", 0)] for _, held in folds(earlier)
    ]
    assert held == [[0, 2], [4], [6], [8], [10]]


def test_selection_prefers_features_that_are_not_redundant():
    random = np.random.default_rng(0)
    y = np.arange(400) % 4
    strong, weak = y // 2 + random.normal(0, 0.1, 400), y % 2 + random.normal(0, 0.3, 400)
    echo = strong + random.normal(0, 0.1, 400)
    x = np.column_stack([random.normal(size=400), echo, strong, weak, np.ones(400), 2 * strong])
    assert selection.correlation_based(x, y, 3) in ([2, 3, 1], [5, 3, 1])


def test_res_is_distance_between_means_over_spread():
    x = np.array([[-1.0], [1], [3], [5], [8], [12]])
    assert selection.res_index(x, np.repeat([0, 1, 2], 2)) == pytest.approx([(20 / 3) / (4 / 3)])


def test_overconfident_scores_are_tamed():
    random = np.random.default_rng(0)
    margin = random.normal(0, 2, 5000)
    truth = (random.random(5000) < 1 / (1 + np.exp(-margin))).astype(int)
    sharpness = calibrate(np.column_stack([0 * margin, 10 * margin]), truth)
    assert sharpness == pytest.approx(0.1, rel=0.1)


def test_people_are_guessed_only_where_the_names_bear_it_out():
    def guess(*paths):
        return guess_people([(("yes", "no")[n % 2], Path(path)) for n, path in enumerate(paths)])

    assert guess("a-yes.csv", "a-no.csv", "b_YES.csv", "b_no.csv") == ["a", "a", "b", "b"]
    assert guess("a/yes.csv", "a/no.csv", "b/yes.csv", "b/no.csv") == ["a", "a", "b", "b"]
    assert guess("1.csv", "2.csv", "3.csv", "4.csv") == [""] * 4


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("a=0.csv", "from 2 to 32 activities"),
        ("a=0.csv 1.csv", "neither LABEL=FILE"),
        ("a=0.csv b=0.csv", "given twice"),
        ("a=0.csv b=gone.csv", "cannot read"),
        ("a=0.csv =1.csv", "not printable text"),
        ("a=0.csv b=few.csv", "'b' has 2 usable"),
        ("a=0.csv b=wide.csv", "has 3"),
        ("a=0.csv b=1.csv --cue nothing", "no channel 'nothing'"),
        ("a=0.csv b=1.csv --people x", "needs 2 names"),
        ("a=0.csv b=1.csv -o 1.csv", "is also the input"),
        ("a=0.csv b=1.csv --length nan", "not a number"),
    ],
)
def test_bad_input_gets_one_line_and_harms_nothing(capsys, tmp_path, monkeypatch, words, complaint):
    monkeypatch.chdir(tmp_path)
    for name, options in {"0": {}, "1": {}, "few": {"count": 2}, "wide": {"channels": 3}}.items():
        write(tmp_path / f"{name}.csv", 0, 0, **options)
    (tmp_path / "m.json").write_text("kept")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    given = ["--rate", "250", "--cue", "cue", "-o", "m.json"]
    assert main(["speech", "train", *given, *words.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert complaint in line
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def defined_features(examples, clean):
    """By window, then channel, in floating point."""
    return [
        [floating_features(x, t) for x, t in zip(window.T, examples.thresholds, strict=True)]
        for window in clean.reshape(examples.windows, examples.window, -1)
    ]


def floating_inputs(table, defined):
    """What the classifier's inputs would be with no integer anywhere."""
    inputs = []
    for channel, feature, first, count, floor, centre, spread in table["inputs"]:
        value = np.mean([each[channel][NAMES[feature]] for each in defined[first : first + count]])
        inputs.append((OCTAVE * np.log2(max(value, 2 ** (floor / OCTAVE))) - centre) / spread)
    return np.clip(inputs, -FURTHEST / ONE, FURTHEST / ONE)


def test_words_of_six_people(data):
    """Each person's first 60% of attempts against the rest; and integers against floats."""
    accuracies, besides, agreed = [], [], {}
    for person in range(1, 7):
        paths = [data / "recordings" / "words" / f"p{person}-{word}.csv" for word in WORDS]
        sources = [
            Source(open_recording(path, 250), "", word, open_recording(path, 250, ["cue"]))
            for word, path in zip(WORDS, paths, strict=True)
        ]
        stream = Stream.fitting(sources)
        takes = [Take(source, stream) for source in sources]
        examples = Examples(takes, stream, list(WORDS))
        training = Training(examples, 20)
        accuracies.append(accuracy(training.best.fit, training.later))
        rest = training.rest()
        besides.append((training.onset_accuracy(), rest["accuracy"], rest["model_accuracy"]))
        for take in takes:
            for _, (start, _) in take.attempts[-16:-1]:
                measured = examples.measure(take, start)
                defined = defined_features(examples, take.clean[start : start + examples.length])
                for trial in training.trials:
                    inputs = floating_inputs(trial.fit.table, defined)
                    same = trial.fit.estimator.predict([inputs])[0] == trial.fit.best(measured)
                    agreed.setdefault(trial.recipe.method, []).append(same)
    table = np.column_stack([accuracies, besides]).T
    print("\nlater, at onset, rest alone, model on rest; the last column is the mean")
    print(np.column_stack([table, table.mean(axis=1)]).round(2))
    print({method: f"{sum(same)} of {len(same)}" for method, same in agreed.items()})
    assert np.mean(accuracies) >= 0.80
    assert min(np.mean(same) for same in agreed.values()) >= 0.99
