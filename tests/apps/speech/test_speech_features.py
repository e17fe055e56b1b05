"""The features: firmware = integer reference ≈ floating point, with every operation checked."""

import math
from array import array

import numpy as np
import pytest

from biohush.kernels.known import digest, noise
from biohush_host.apps.speech.floating import features as floating_features
from biohush_host.apps.speech.reference import classifier
from biohush_host.apps.speech.reference.effort import Meters
from biohush_host.apps.speech.reference.features import NAMES, attempt_levels, window_levels
from biohush_host.dsp.reference import levels
from support.checked import load

TOP, BOTTOM = 32767, -32768


def signals(n):
    random = np.random.default_rng(n)
    nearly_odd = np.resize([TOP, -TOP], n)
    nearly_odd[5] += 1  # fifth powers of 2**75 that cancel to one part in a million
    return {
        "silence": np.zeros(n, int),
        "one count": random.integers(-1, 2, n),
        "whisper": np.rint(random.normal(0, 20, n)).astype(int),
        "speech": np.rint(random.laplace(0, 1500, n)).astype(int),
        "full noise": random.integers(BOTTOM, TOP + 1, n),
        "top rail": np.full(n, TOP),
        "bottom rail": np.full(n, BOTTOM),
        "fastest square": np.resize([TOP, BOTTOM], n),
        "nearly odd": nearly_odd,
        "one spike": np.where(np.arange(n) == 3, BOTTOM, 0),
    }


def measure(x, threshold, window):
    stage = load("biohush.apps.speech.features").Features([threshold], 8, window, len(x) // window)
    done = [stage.process([array("i", block)]) for block in x.reshape(-1, 8).tolist()]
    assert done.index(True) == len(done) - 1
    return stage


@pytest.mark.parametrize("window", [64, 256])
@pytest.mark.parametrize("name", signals(64))
@pytest.mark.parametrize("threshold", [1, 40, 32767])
def test_a_window_is_exact_and_within_1_percent_of_the_definitions(name, window, threshold):
    x = signals(window)[name]
    stage = measure(x, threshold, window)
    found = [stage.mean(0, feature, 0, 1) for feature in range(len(NAMES))]
    assert found == window_levels(x, threshold)
    values = dict(zip(NAMES, 2 ** (np.array(found) / levels.OCTAVE), strict=True))
    assert values == pytest.approx(floating_features(x, threshold), rel=0.001, abs=2e-5)


def test_an_attempt_is_the_arithmetic_mean_of_its_windows():
    windows = list(signals(64).values())[:5]
    x = np.concatenate(windows)
    stage, exact = measure(x, 40, 64), attempt_levels(x[:, np.newaxis], [40], 64)
    for first, count in ((0, 5), (1, 2), (4, 1)):
        defined = [floating_features(window, 40) for window in windows[first : first + count]]
        for feature, name in enumerate(NAMES):
            level = stage.mean(0, feature, first, count)
            assert level == levels.mean(exact[first : first + count, 0, feature].tolist())
            wanted = np.mean([each[name] for each in defined])
            assert 2 ** (level / levels.OCTAVE) == pytest.approx(wanted, rel=0.002, abs=2e-5)


def test_the_definitions_on_a_window_worked_by_hand():
    assert floating_features([1, -2, 4, 0, 3, 3, -1, 2], threshold=3) == pytest.approx(
        {
            "IEMG": 16,
            "MAV": 2,
            "MAV1": 14 / 8,
            "MAV2": 13 / 8,
            "SSI": 44,
            "VAR": 44 / 7,
            "RMS": 5.5**0.5,
            "TM3": 118 / 8,
            "TM4": 452 / 8,
            "TM5": 1510 / 8,
            "LOG": 144 ** (1 / 8),
            "WL": 23,
            "AAC": 23 / 8,
            "DASDV": (95 / 7) ** 0.5,
            "ZC": 4,
            "SSC": 4,
            "WAMP": 6,
            "MYOP": 3 / 8,
        }
    )


def test_logarithms_over_their_whole_range():
    kernel = load("biohush.kernels.levels")
    for value in {*np.geomspace(1, 2**31 - 1, 3000).astype(int).tolist(), 65535, 65536}:
        assert kernel.log2(value) == levels.log2(value)
        assert levels.log2(value) == pytest.approx(levels.OCTAVE * math.log2(value), abs=1.7)
    for level in range(-levels.OCTAVE, 30 * levels.OCTAVE, 37):
        assert kernel.exp2(level) == levels.exp2(level)
        assert levels.exp2(level) == pytest.approx(2 ** (level / levels.OCTAVE), rel=3e-4, abs=2)


def test_the_known_answers_follow_from_the_reference():
    words = list(noise(1, 10, 16))
    wide = sum(limb << 15 * place for place, limb in enumerate(words[5:]))
    answers = [levels.log2(abs(word)) for word in words]
    answers += [levels.mean(words[1:9:2]), levels.log2(abs(wide))]
    assert digest(answers) == load("biohush.kernels.levels").KNOWN_DIGEST

    x, meters = np.array(noise(1, 8, 16), np.int64), Meters(1)
    meters.process(x[:, np.newaxis])
    power = ((x**2 + 4) // 8).sum()
    assert meters.power == power // 8
    assert (
        digest(window_levels(x, 9000), [power])
        == load("biohush.apps.speech.kernels.features").KNOWN_DIGEST
    )

    inputs, rows = np.array(noise(1, 4, 12)), [list(noise(seed, 5, 8)) for seed in (2, 3, 4)]
    layer = classifier.scores({"trees": [], "layers": [{"rows": rows, "shift": 5}]}, inputs)
    tree = {"trees": [[77, 2, -3000, -1, 1, 3, 3000, -3, -2]], "ranges": rows}
    scores = layer.clip(0, classifier.HIDDEN_LIMIT) + classifier.scores(tree, inputs)
    assert digest(scores) == load("biohush.apps.speech.kernels.classify").KNOWN_DIGEST
