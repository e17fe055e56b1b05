"""What the trigger neither fires on nor learns from: talk, buzzes, tones and stimulators."""

import numpy as np
import pytest
from throats import CALIBRATED_S, DETECTORS, mains, phone, stimulator, swallows, with_bursts

from biohush_host.apps.swallow.synthetic import CALIBRATION_S, CHEW, adc, envelope, hum, muscle
from biohush_host.job import Change

each_detector = pytest.mark.parametrize("detector", DETECTORS)
STARTS_S = np.arange(13, 70, 2.807)  # at every phase of a block


def talk_and_then_chews(talk):
    """Twenty bursts of talk, from 13 s, and twenty light chews, from 76 s."""
    rng, level = np.random.default_rng(1), envelope(140_000, CALIBRATION_S, [1] * 3)
    for start in range(0, 60_000, 3000):
        level[13_000 + start :][:600] += rng.uniform(*talk)
        level[76_000 + start :][:250] += CHEW * rng.uniform(0.7, 1.1) * np.hanning(250)
    return adc(2500 * level * muscle(len(level), rng))


@pytest.mark.parametrize("detector", ["auto", "fwts"])
@pytest.mark.parametrize("armed", ["no", "yes"])
def test_talking_does_not_lower_the_threshold(play, detector, armed):
    changes = [Change(74_000, "armed", "yes")]
    talker, silent = (
        play(talk_and_then_chews(talk), changes, detector=detector, armed=armed)
        for talk in ((0.25, 0.55), (0, 0))
    )
    assert len(set(talker.texts("threshold"))) == 1 and talker.times("swallow", CALIBRATED_S)
    assert talker.times("trigger", 75) == silent.times("trigger", 75)
    assert len(silent.times("trigger")) <= 1


def test_only_swallows_that_raised_the_pin_are_learnt_from(play):
    samples = adc(swallows(range(13, 40, 3), 41, strength=1.4))
    assert len(set(play(samples, armed="no").texts("threshold"))) == 1
    first, *_, last = map(int, play(samples).texts("threshold"))
    assert last > 1.2 * first


def test_after_forceful_swallows_it_comes_back_to_ordinary_ones(play):
    forceful = swallows(range(13, 28, 3), 60, strength=1.8)[:28_000]
    heard = play(adc(np.concatenate([forceful, swallows(range(29, 59, 3), 60)[28_000:]])))
    first, *_, last = thresholds = [int(text) for text in heard.texts("threshold")]
    assert max(thresholds) > 1.4 * first and last == pytest.approx(first, rel=0.1)


def fired_by(play, shapes, detector):
    """The last swallow shows that it was ready. `power` is set to fire on a third of one."""
    samples = with_bursts(swallows([73], 75), STARTS_S, shapes)
    heard = play(adc(samples), detector=detector, threshold="0.02")
    *others, last = heard.seconds("trigger", CALIBRATED_S)
    assert last == 73
    return others


@each_detector
@pytest.mark.parametrize("filtered", [True, False])
def test_a_phones_buzz_never_fires_it(play, detector, filtered):
    sizes = np.resize([830, 830, 1500, 5000], len(STARTS_S))
    assert fired_by(play, [size * phone(1000, filtered) for size in sizes], detector) == []


@each_detector
@pytest.mark.parametrize("size", [1200, 7000])
def test_nor_does_a_tone_of_any_frequency(play, detector, size):
    tones = [size * mains(1000, hz) for hz in (130, *np.geomspace(23, 490, len(STARTS_S) - 1))]
    assert fired_by(play, tones, detector) == []


@each_detector
def test_nor_does_hum_at_both_mains_frequencies(play, detector):
    sizes = np.geomspace(500, 3500, len(STARTS_S))
    assert fired_by(play, [size * (hum(900, 50) + hum(900, 60)) for size in sizes], detector) == []


@each_detector
def test_a_swallow_is_still_found_through_a_buzz(play, detector):
    samples = with_bursts(swallows([13.3, 16.5], 19), [13, 16], [830 * phone(1500)] * 2)
    found_s = play(adc(samples), detector=detector).times("trigger", CALIBRATED_S)
    assert found_s == [pytest.approx(13.55, abs=0.25), pytest.approx(16.75, abs=0.25)]


@each_detector
@pytest.mark.parametrize("hz", [50, 100])
@pytest.mark.parametrize("hum_rms", [0, 2000])
def test_a_stimulator_at_a_mains_frequency_is_still_flagged(play, detector, hz, hum_rms):
    samples = swallows(range(13, 31, 3), 32) + hum_rms * hum(32_000)
    plain = play(adc(samples), detector=detector)
    pulses_s = plain.times("trigger", CALIBRATED_S)
    samples = with_bursts(samples, pulses_s, [stimulator(0, 1, hz=hz, size=4000)] * 6)
    heard = play(adc(samples), detector=detector)
    assert len(heard.times("artefact")) == len(pulses_s) == 6 and not plain.times("artefact")
    assert len(set(heard.texts("threshold"))) == 1


def after_each_pulse(play, artefact):
    samples = swallows(range(13, 31, 3), 32)
    pulses_s = play(adc(samples)).times("trigger")
    return play(adc(with_bursts(samples, pulses_s, [artefact] * len(pulses_s))))


def test_nothing_is_detected_while_an_amplifier_recovers_from_a_pulse(play):
    heard = after_each_pulse(play, stimulator(1.3, 0.6, broadband=True))
    assert heard.seconds("swallow", CALIBRATED_S) == heard.seconds("trigger") == [*range(13, 31, 3)]
    assert not heard.times("withheld")


@pytest.mark.parametrize(
    "artefact",
    [stimulator(0, 1, broadband=True), stimulator(0, 1, hz=6, size=16_000)],
    ids=["throughout the pulse", "with rests between its spikes"],
)
def test_an_artefact_of_a_swallows_size_is_not_learnt(play, artefact):
    heard = after_each_pulse(play, artefact)
    assert len(heard.times("trigger")) == 6 and len(set(heard.texts("threshold"))) == 1
