"""What the ECG app and the published removers do to a signal."""

from pathlib import Path

import numpy as np
import pytest
import soundfile
import soxr
import wfdb

from biohush_host.apps.ecg.synthetic import heart, scene
from biohush_host.apps.swallow.synthetic import adc
from biohush_host.job import Job
from biohush_host.measure.published import adaline, notch
from biohush_host.targets import default_target, open_target

DOCS = Path(__file__).parents[3] / "docs"


def run(samples, app="ecg", **settings):
    return open_target(default_target()).run_all(Job.create(app, settings), samples)


def named(result, name):
    return np.array([(e.sample, e.value) for e in result.events if e.name == name]).reshape(-1, 2)


def tone(hz, seconds, amplitude=10_000, rate=500):
    return adc(amplitude * np.sin(2 * np.pi * hz * np.arange(seconds * rate) / rate))


@pytest.mark.parametrize(
    ("pattern", "app", "least_db"), [("ecg", "ecg", 30), ("emg", "swallow", 15)]
)
def test_the_shared_scenes(data, pattern, app, least_db):
    paths = sorted(data.glob(f"scenes/{pattern}-*.input.wav"))
    assert paths
    for path in paths:
        noisy, rate = soundfile.read(path, dtype="int16")
        clean = soundfile.read(str(path).replace(".input", ".clean"), dtype="int16")[0][5 * rate :]
        error = run(noisy, app, band="off").output[5 * rate :] - clean
        assert 10 * np.log10(clean.var() / error.var()) >= least_db, path.name


@pytest.mark.parametrize("hum_mv", [0, 0.5])
@pytest.mark.parametrize("record", ["119", "202"])
def test_beats_agree_with_the_databases_labels(data, unix_port, record, hum_mv):
    path = str(data / "recordings/ecg" / record)
    labels = wfdb.rdann(path, "atr")
    wanted_s = labels.sample[np.isin(labels.symbol, list("NLRAaJSVFejE"))] / 360
    millivolts = soxr.resample(wfdb.rdrecord(path).p_signal[:, 0], 360, 500)
    millivolts += hum_mv * np.sin(2 * np.pi * 50.2 * np.arange(len(millivolts)) / 500)
    beats_s = named(run(adc(6000 * (millivolts - millivolts.mean()))), "beat")[:, 0] / 500
    near = np.abs(beats_s[:, np.newaxis] - wanted_s) <= 0.15
    found = near.any(axis=0).sum()
    sensitivity, precision = found / len(wanted_s), found / len(beats_s)
    print(f"{record}, {hum_mv} mV: {len(wanted_s)} beats, {sensitivity:.2%}, {precision:.2%}")
    assert sensitivity >= 0.99 and precision >= 0.99


@pytest.mark.parametrize("start_s", [0, 0.2, 0.4, 0.6])
@pytest.mark.parametrize(("offset", "hum"), [(0, 0), (12_000, 0), (0, 12_000), (-8000, 3000)])
def test_starting_up_gives_no_false_beat(start_s, offset, hum):
    ecg, peaks_s = heart(7, 500, 75)
    ecg, peaks_s = ecg[round(500 * start_s) :], peaks_s - start_s
    result = run(adc(4000 * ecg + offset + hum * np.sin(2 * np.pi * np.arange(len(ecg)) / 10)))
    wanted_s = peaks_s[(peaks_s > 1.41) & (peaks_s < len(ecg) / 500 - 0.3)]
    beats_s = named(result, "beat")[:, 0] / 500
    assert beats_s[beats_s > 1.41][: len(wanted_s)] == pytest.approx(wanted_s, abs=0.01)
    assert named(result, "heart_rate")[:, 1] / 10 == pytest.approx(75, rel=0.02)


@pytest.mark.parametrize("per_minute", [35, 72, 180])
@pytest.mark.parametrize("height", [-600, 20_000])
def test_heart_rate_and_the_time_of_the_r_peak(per_minute, height):
    ecg, peaks_s = heart(20, 500, per_minute)
    result = run(adc(height * ecg))
    beats_s = named(result, "beat")[:, 0] / 500
    for peak_s in peaks_s[(peaks_s > 2) & (peaks_s < 19)]:
        assert np.abs(beats_s - peak_s).min() <= 0.01
    assert named(result, "heart_rate")[-1, 1] / 10 == pytest.approx(per_minute, rel=0.01)


@pytest.mark.parametrize(
    ("fault", "within_s"), [(32752, 0.3), (tone(50, 5, 90_000), 0.3), (0, 2.6)], ids=str
)
def test_lead_off_is_reported_and_beats_stop(fault, within_s):
    samples = scene(20, 500, 1) if np.any(fault) else adc(12_000 * heart(20, 500)[0])
    samples[4000:6500] = fault
    result = run(samples)
    (off_at, _), (back_at, _) = named(result, "lead_off")
    beats = named(result, "beat")[:, 0]
    assert 4000 < off_at < 4000 + 500 * within_s and 6500 < back_at < 7500
    assert not any((beats > off_at) & (beats < 6500)) and sum(beats > 8000) == 4


@pytest.mark.parametrize(
    ("band", "hz", "gain_db"),
    [("monitor", 0.5, -3), ("monitor", 40, -3), ("diagnostic", 0.5, 0), ("diagnostic", 150, -3)],
)
def test_the_bands_edges(band, hz, gain_db):
    given = tone(hz, 20)
    got = run(given, cancel="off", band=band).output
    assert 20 * np.log10(got[5000:].std() / given.std()) == pytest.approx(gain_db, abs=0.2)


@pytest.mark.parametrize("cancel", ["notch", "tracking"])
def test_a_notch_has_no_dead_band_and_no_limit_cycle(cancel):
    """Hum of two ADC codes is removed, and after a blow the output returns to exactly zero."""
    samples = np.concatenate([tone(50, 4, 32), [30_000], np.zeros(1999, int)])
    got = run(samples, cancel=cancel, mains="50", band="off").output
    assert not got[1000:2000].any() and got[2001:2020].any() and not got[3500:].any()


@pytest.mark.parametrize("hz", [41, 52.3, 69])
def test_the_tracking_notch_finds_any_mains(hz):
    result = run(tone(hz, 6), cancel="tracking", band="off")
    assert named(result, "mains_hz")[-1, 1] / 1000 == pytest.approx(hz, abs=0.1)
    assert result.output[2000:].std() < 7071 / 100


def test_the_published_adaline_table_is_reproduced():
    table = adaline.table()
    assert table in (DOCS / "published.md").read_text("utf-8")
    for row in table.splitlines()[2:]:
        _, correlation, published, error, published_error = map(float, row.strip("|").split("|"))
        assert abs(correlation - published) < 0.03 and abs(error - published_error) < 0.05


def test_the_published_notch_experiments_are_matched_or_beaten():
    assert notch.table() in (DOCS / "published.md").read_text("utf-8")
    assert notch.depth_db() >= notch.PUBLISHED_DEPTH_DB
    (off, *removers) = notch.PUBLISHED
    assert notch.psnr_db(*off[:2]) == pytest.approx(off[2], abs=0.1)
    assert all(notch.psnr_db(method, hz) >= psnr_db for method, hz, psnr_db in removers)
