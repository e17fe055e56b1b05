"""The trigger on generated people that it was not tuned on, and on real EMG that is no swallow."""

from pathlib import Path

import numpy as np
import pytest
from scipy import ndimage, signal

from biohush_host.apps.swallow.synthetic import REST, adc, muscle, people
from biohush_host.measure.people import DETECTORS, UNSEEN_SEEDS, score, table

DOCS = Path(__file__).parents[3] / "docs/swallow.md"
WORDS_HZ = 250


def assert_it_holds(found):
    assert len(found.delays_s) >= 0.97 * found.swallows
    assert [found.fired[kind] for kind in people.ELECTRICAL_DISTRACTORS] == [0, 0, 0]


def test_a_seed_gives_one_person_and_another_seed_another():
    first, again, other = (people.session(seed, ["swallow", "cough"]) for seed in (1, 1, 2))
    assert np.array_equal(first[0], again[0]) and first[1] == again[1] != other[1]


def test_it_holds_on_a_few_people(firmware):
    kinds = ("swallow", *people.ELECTRICAL_DISTRACTORS) * 3
    assert_it_holds(score(firmware, "auto", (people.session(n, kinds) for n in UNSEEN_SEEDS[:5])))


@pytest.mark.slow
def test_it_holds_on_forty_as_the_docs_say(firmware):
    sessions = [people.session(seed) for seed in UNSEEN_SEEDS]
    scores = {f"`{name}`": score(firmware, name, sessions) for name in DETECTORS}
    print(table(scores))
    assert_it_holds(scores["`auto`"])
    assert table(scores) in DOCS.read_text("utf-8")


def with_usual_rest(emg, rate_hz):
    """Scaled so that its quietest fifth is a person's rest: it has no swallow to scale by."""
    level = np.sqrt(ndimage.uniform_filter1d(emg**2, rate_hz // 10))
    return emg * REST / np.percentile(level, 20)


def words(data):
    """Each recording's channels, less their hum and drift."""
    band = signal.butter(4, 20, "highpass", fs=WORDS_HZ, output="sos")
    for path in sorted(data.glob("recordings/words/*.csv")):
        emg = signal.sosfiltfilt(band, np.loadtxt(path, delimiter=",", skiprows=1)[:, :4], axis=0)
        for hz in (60, 120, 70):  # the last is the third harmonic's alias
            emg = signal.filtfilt(*signal.iirnotch(hz, hz / 3, WORDS_HZ), emg, axis=0)
        yield from (with_usual_rest(channel[WORDS_HZ:-WORDS_HZ], WORDS_HZ) for channel in emg.T)


def at_full_bandwidth(emg, seed):
    """The recording's envelope on noise, since at 250 Hz it lacks the band that is listened to."""
    envelope = np.sqrt(ndimage.uniform_filter1d(np.repeat(emg, 4) ** 2, 50).clip(0))
    return envelope * muscle(len(envelope), np.random.default_rng(seed))


def strongest(emg, count):
    """The `count` most active stretches of 2 s, at 1 kHz."""
    stretches = emg[: len(emg) // 2000 * 2000].reshape(-1, 2000)
    return list(
        stretches[np.argsort(-stretches.std(axis=1))[:count]] * signal.windows.tukey(2000, 0.1)
    )


@pytest.mark.slow
def test_real_emg_that_is_no_swallow_fires_it_as_often_as_the_docs_say(firmware, data):
    contractions = np.loadtxt(data / "recordings/emg/biosppy_emg_1.txt")
    spoken = list(words(data))
    pieces = {
        "words, as recorded": [strongest(signal.resample_poly(x, 4, 1), 1)[0] for x in spoken],
        "words, envelope on 1 kHz noise": [
            strongest(at_full_bandwidth(x, n), 1)[0] for n, x in enumerate(spoken)
        ],
        "contractions": strongest(with_usual_rest(contractions - contractions.mean(), 1000), 4) * 8,
    }
    rows = []
    for name, each in pieces.items():
        sessions = [people.session(UNSEEN_SEEDS[n], ["swallow"] * 4, each[n::9]) for n in range(9)]
        scores = [score(firmware, detector, sessions) for detector in DETECTORS]
        counts = [f"{s.fired['recorded']} of {s.episodes['recorded']}" for s in scores]
        rows.append(f"| {' | '.join([name, *counts])} |")
    print(*rows, sep="\n")
    assert "\n".join(rows) in DOCS.read_text("utf-8")


@pytest.mark.slow
def test_talking_does_not_pass_for_a_calibration(play, data):
    """Face and neck EMG of people who repeat a word for a minute, with no swallows asked for."""
    heard = [play(adc(2500 * at_full_bandwidth(x, n))) for n, x in enumerate(words(data))]
    calibrated = sum("3" in each.texts("calibration") for each in heard)
    print(calibrated, "of", len(heard))
    assert f"finished on {calibrated} of {len(heard)}" in " ".join(DOCS.read_text("utf-8").split())
