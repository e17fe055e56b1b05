"""What the swallow app finds, reports and refuses."""

from pathlib import Path

import break_interlocks
import numpy as np
import pytest
import soundfile
from throats import swallows

from biohush_host.apps.swallow.floating import fwts
from biohush_host.apps.swallow.synthetic import CALIBRATION_S, adc, muscle, scene
from biohush_host.job import Change, Job
from biohush_host.measure.published import fwts as published
from biohush_host.targets import open_target, unix


def run(samples, changes=(), **settings):
    job = Job.create("swallow", settings, changes)
    return open_target("micropython" if unix.available() else "reference").run_all(job, samples)


def times(result, name):
    return np.array([event.sample / 1000 for event in result.events if event.name == name])


def values(result, name):
    return np.array([event.value for event in result.events if event.name == name])


def score(result, onsets_s):
    """Each found swallow's delay, and the number of false triggers."""
    after = times(result, "trigger") - np.array(onsets_s)[:, np.newaxis]
    delays_s = after[(after >= 0) & (after <= 0.5)]
    return delays_s, after.shape[1] - len(delays_s)


def score_recorded(data, detector):
    delays, false, total = [], 0, 0
    for path in sorted(data.glob("scenes/swallow-*.input.wav")):
        onsets_s = np.loadtxt(str(path).replace("input.wav", "onsets.csv"), skiprows=1)[3:]
        samples = soundfile.read(path, dtype="int16")[0]
        found, wrong = score(run(samples, detector=detector), onsets_s)
        delays, false, total = [*delays, *found], false + wrong, total + len(onsets_s)
    assert total == 119
    print(f"{detector}: {len(delays)} found, {false} false, {1000 * np.median(delays):.0f} ms")
    return len(delays), false, np.median(delays)


def test_the_recorded_scenes(data):
    found, false, delay_s = score_recorded(data, "auto")
    assert found >= 118 and false == 0 and delay_s <= 0.125


@pytest.mark.slow
def test_fwts_on_the_recorded_scenes_errs_less_than_the_published_trigger(data):
    found, false, _ = score_recorded(data, "fwts")
    assert 119 - found + false < 38


@pytest.mark.parametrize(("seed", "rms", "hum_hz"), [(1, 400, 50), (2, 6000, 60), (3, 2000, 47)])
def test_it_follows_fatigue_and_ignores_chews_swings_and_pops(seed, rms, hum_hz):
    samples, onsets_s = scene(100, seed, rms, fatigue=0.45, hum_hz=hum_hz)
    result = run(samples)
    delays_s, false = score(result, onsets_s)
    assert (len(delays_s), false) == (len(onsets_s), 0)
    assert np.median(delays_s) < 0.13
    thresholds = values(result, "threshold")
    assert thresholds[-1] < 0.8 * thresholds[0]


@pytest.mark.parametrize("detector", ["power", "fwts"])
def test_the_other_detectors_find_plain_swallows(detector):
    result = run(adc(swallows([13, 16], 18)), detector=detector)
    delays_s, false = score(result, [13, 16] if detector == "fwts" else [*CALIBRATION_S, 13, 16])
    assert (len(delays_s), false) == (2 if detector == "fwts" else 5, 0)


def test_a_sudden_pop_is_not_counted_with_the_flicker_of_muscle_before_it():
    pop = 31_000 * np.exp(-np.arange(100) / 8) * np.cos(0.6 * np.arange(100))
    samples, rng = swallows([], 23), np.random.default_rng(5)
    for start in range(13_024, 23_000, 1008):  # each at the start of a block
        samples[start - 32 : start] = 750 * muscle(1000, rng)[-32:]
        samples[start + 8 :][:100] += pop
    assert not len(times(run(adc(samples)), "trigger"))


def test_nothing_fires_until_calibrated_or_after_recalibrating():
    result = run(adc(swallows([13, 19, 22, 25, 28], 30)), [Change(15_000, "calibrate")])
    assert np.floor(times(result, "trigger")).tolist() == [13, 28]
    assert values(result, "calibration").tolist() == [1, 2, 3, 0, 1, 2, 3]


def test_disarmed_it_reports_swallows_but_does_not_fire():
    result = run(adc(swallows([13], 15)), armed="no")
    assert (len(times(result, "swallow")), len(times(result, "trigger"))) == (4, 0)


def test_the_report_agrees_with_floating_point():
    result = run(adc(swallows([13], 15, strength=1.5)))
    onset_s, duration_ms = times(result, "swallow")[-1], values(result, "duration_ms")[-1]
    emg = result.output[round(1000 * onset_s) :][:duration_ms].astype(float)
    assert onset_s == pytest.approx(13, abs=0.04)
    assert duration_ms == pytest.approx(720, abs=50)
    assert values(result, "peak")[-1] == pytest.approx(np.abs(emg).max(), abs=16)
    assert values(result, "rms")[-1] == pytest.approx(np.sqrt(np.mean(emg**2)), rel=0.03)
    expected_db = 10 * np.log10(fwts(emg / 32768, 1000))
    assert values(result, "fwts_db")[-1] / 10 == pytest.approx(expected_db, abs=0.4)


def test_a_swallow_that_clips_a_few_samples_still_counts():
    samples = adc(swallows([13], 15, strength=1.3, rms=9000))
    result = run(samples)
    assert np.count_nonzero(np.abs(samples[13_000:]) >= 32752) >= 5
    assert len(times(result, "trigger")) == 1 and not len(times(result, "lead_off"))


@pytest.mark.parametrize("detector", ["auto", "power", "fwts"])
@pytest.mark.parametrize("fault", ["rail", "both rails", "hum", "clipped hum"])
def test_an_electrode_coming_off_never_fires(detector, fault):
    for start in range(13_000, 13_060, 7):
        samples, wave = swallows([], 15), np.sin(np.arange(15_000) * np.pi / 10)
        samples[start:] = {
            "rail": np.full(15_000, 40_000),
            "both rails": 1e6 * wave,
            "hum": 20_000 * wave + samples,
            "clipped hum": 50_000 * wave,
        }[fault][start:]
        result = run(adc(samples[9_000 * (detector == "power") :]), detector=detector)
        (off_s, *_) = times(result, "lead_off")
        assert not any(times(result, "trigger") > off_s - 1)


def test_the_limit_on_pulses_holds_over_any_minute():
    result = run(adc(swallows(range(13, 90, 3), 92)), per_minute="5")
    fired = times(result, "trigger")
    assert len(fired) == 9 and (fired[5:] - fired[:-5]).min() >= 60
    assert len(times(result, "withheld")) == 17


@pytest.mark.parametrize("train_hz", [5, 30, 80])
@pytest.mark.parametrize("size", [3_000, 25_000])
def test_a_stimulators_artefact_neither_retriggers_nor_teaches(train_hz, size):
    samples = swallows([13, 16, 19, 22], 25)
    for number in range(4):  # each pulse's artefact is known only once the pulse is
        start = round(1000 * times(run(adc(samples)), "trigger")[number])
        spikes = np.arange(start, start + 1000, 1000 // train_hz)
        samples[spikes] += size
        samples[spikes + 1] -= size
        samples[start + 1000 :][:300] += size / 4 * np.exp(-np.arange(300) / 60)
    result = run(adc(samples))
    assert np.floor(times(result, "trigger")).tolist() == [13, 16, 19, 22]
    thresholds = values(result, "threshold")
    assert np.ptp(thresholds) <= 0.1 * thresholds[0]


def test_the_docs_hold_the_fwts_table():
    assert published.table() in (Path(__file__).parents[3] / "docs/swallow.md").read_text("utf-8")


def test_every_interlock_in_the_docs_names_a_test_that_exists():
    named = break_interlocks.rows().values()
    assert len(named) > 10 and all(named)
    assert all(break_interlocks.file_of(name) for names in named for name in names)


def test_the_trial_of_the_interlocks_has_a_fault_for_every_row():
    for row in break_interlocks.rows():
        for file, text, _ in break_interlocks.faults_of(row):
            source = (break_interlocks.ROOT / "firmware/biohush" / file).read_text("utf-8")
            assert source.count(text) == 1, (file, text)
