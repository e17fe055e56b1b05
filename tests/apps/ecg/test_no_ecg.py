"""What the ECG app says when there is no ECG, or a lead is off."""

import numpy as np
import pytest
from ecg_runs import Run, hum, made_up

from biohush_host.apps.ecg.synthetic.shapes import NORMAL, TALL_T, Wave, noise

SECONDS = 32  # a whole number of blocks


def not_ecgs(seconds):
    count = 500 * seconds
    return {
        "white noise": noise(count, 500, (0.5, 240), 1),
        "motion": noise(count, 500, (1, 8), 2),
        "muscle": noise(count, 500, (20, 100), 3),
        "the QRS band": noise(count, 500, (8, 25), 4),
        "50 Hz": 5 * hum(seconds),
        "60 Hz": 5 * hum(seconds, 60.1) + noise(count, 500, (1, 240), 5) / 100,
        "a floating lead": (2 + noise(count, 500, (0.05, 1), 6) / 2) * hum(seconds)
        + noise(count, 500, (0.05, 2), 7),
        "drift alone": noise(count, 500, (0.01, 0.1), 8) / 10,
        "a test tone": np.sin(2 * np.pi * 10 * np.arange(count) / 500),
    }


def bursts(seconds):
    count = 500 * seconds
    return noise(count, 500, (20, 100), 9) * (0.03 + (np.arange(count) // 500 % 3 == 0))


NOT_ECGS = not_ecgs(SECONDS)


@pytest.mark.parametrize("cancel", ["auto", "off"])
@pytest.mark.parametrize("name", NOT_ECGS)
def test_what_is_no_ecg_gives_no_rate(name, cancel):
    run = Run(NOT_ECGS[name], cancel=cancel)
    assert not len(run.times("heart_rate")) and len(run.times("beat")) <= 2
    assert len(run.times("signal_quality")) == SECONDS - 2
    assert np.count_nonzero(run.values("signal_quality")) == 0


@pytest.mark.slow
@pytest.mark.parametrize("name", [*NOT_ECGS, "bursts of muscle"])
def test_ten_minutes_with_no_heart_give_a_rate_under_one_percent_of_the_time(name):
    run = Run(not_ecgs(600)[name] if name in NOT_ECGS else bursts(600))
    assert len(set(run.times("heart_rate") // 1)) < 6


@pytest.mark.parametrize("rms", [0.02, 0.3, 1.5])
def test_the_rate_stops_when_noise_replaces_the_ecg_and_returns_with_it(rms):
    ecg, times_s = made_up([NORMAL], [0.8], 50)
    ecg[5000:17_600] = rms * noise(12_600, 500, (1, 60), 1)
    run = Run(ecg)
    assert not len(run.values("heart_rate", 13, 35))
    assert not run.values("signal_quality", 20, 35).any()
    assert not run.errors(times_s, after_s=39)[0]
    assert run.values("heart_rate", 40) / 10 == pytest.approx(75, rel=0.01)


def test_a_noisy_ecg_is_called_noisy():
    ecg = made_up([NORMAL], [0.8], 40)[0]
    ecg[10_000:] += 0.2 * noise(10_000, 500, (15, 100), 1)
    run = Run(ecg)
    assert set(run.values("signal_quality", before_s=20)) == {2}
    assert np.median(run.values("signal_quality", after_s=25)) == 1


@pytest.mark.parametrize("rate", [250, 1000])
@pytest.mark.parametrize("rail", [31_000, 24_000, 9000, -14_000, -29_000])
def test_lead_off_at_a_rail_short_of_the_adcs(rail, rate):
    ecg, times_s = made_up([NORMAL], [0.8], 24, rate)
    counts = 6000 * ecg + 1000 * hum(24, rate=rate)
    counts[8 * rate : 15 * rate] = np.random.default_rng(0).normal(rail, 30, 7 * rate)
    run = Run(counts, rate, height=1)
    assert run.times("lead_off") == pytest.approx([8.25, 16], abs=0.1)
    assert run.values("lead_off").tolist() == [1, 0]
    assert not run.values("signal_quality", 8.5, 16).any()
    missed_s, false_s = run.errors(times_s)
    assert not false_s and all(8 < time_s < 17.5 for time_s in missed_s)


def test_lead_off_from_the_start():
    ecg, times_s = made_up([NORMAL], [0.8])
    ecg[:2000] = 6.2
    run = Run(ecg)
    assert run.times("lead_off") == pytest.approx([0.25, 5], abs=0.1)
    assert run.errors(times_s, after_s=6.5) == ([], [])


@pytest.mark.parametrize("offset", [-20_000, 0, 8000])
def test_a_quiet_baseline_between_tall_waves_is_no_rail(offset):
    ecg = made_up([TALL_T], [2.4], noise=0)[0]
    assert not len(Run(18_000 * ecg + offset, height=1).times("lead_off"))


def test_a_beat_whose_qrs_and_t_wave_both_clip_is_no_lead_off():
    clipped = (Wave(0, 0.04, 40), Wave(0.17, 0.06, -30))
    ecg, times_s = made_up([NORMAL] * 4 + [clipped], [0.9])
    run = Run(ecg)
    assert not len(run.times("lead_off")) and not run.errors(times_s, 0.15)[0]
