"""A file gives every beat that it holds, and its output is still what a board would play."""

import numpy as np
import pytest
from ecg_runs import Run, hum, made_up

from biohush_host import process
from biohush_host.apps.ecg.synthetic import scene, shapes
from biohush_host.apps.ecg.synthetic.shapes import NORMAL, Wave
from biohush_host.job import Change, Job
from biohush_host.targets import default_target, open_target
from biohush_host.targets.runs.comparison import compare
from biohush_host.targets.runs.margins import run_with_margins


def beats_s(ecg, given_hz=500, **settings):
    return process("ecg", ecg, given_hz, settings, on="reference").times_s("beat")


def fast_heart(per_minute, width_s):
    """Ten seconds at 2 kHz, with a narrow QRS."""
    period_s = 60 / per_minute
    beat = (
        Wave(0, width_s, 1),
        Wave(2.5 * width_s, width_s, -0.3),
        Wave(0.3 * period_s, 0.01, 0.1),
    )
    return made_up([beat], [period_s], 10, 2000)


@pytest.mark.parametrize("hum_size", [0, 0.3])
@pytest.mark.parametrize("cut_s", [0.33, 0.5, 0.7, 1.05])
@pytest.mark.parametrize("shape", ["NORMAL", "TALL_T", "WIDE"])
def test_the_first_and_last_beats_wherever_the_file_is_cut(shape, cut_s, hum_size):
    ecg, times_s = made_up([getattr(shapes, shape)], [0.8], 12)
    ecg = (ecg + hum_size * hum(12, 60))[round(500 * cut_s) :][:4500]
    wanted_s = times_s[(times_s > cut_s) & (times_s < cut_s + 9)] - cut_s
    assert beats_s(-ecg) == pytest.approx(wanted_s, abs=0.005)


@pytest.mark.parametrize("rate", [250, 777])
def test_a_last_beat_that_would_have_waited(rate):
    ecg, times_s = made_up([NORMAL] * 11 + [shapes.WIDE], [0.8], 9.6, rate)
    assert beats_s(ecg, rate, rate=rate) == pytest.approx(times_s, abs=0.005)


def test_a_qrs_that_the_end_cuts_gives_no_wrong_interval():
    ecg = made_up([shapes.NARROW], [0.8], 10)[0]
    for end in range(4595, 4630, 5):
        assert np.diff(beats_s(ecg[:end])) == pytest.approx(0.8, abs=0.003)


def test_a_lead_that_comes_off_later_hides_no_earlier_beat():
    ecg, times_s = made_up([NORMAL], [0.8], 12)
    ecg[3250:4500] = 2
    assert beats_s(ecg)[:8] == pytest.approx(times_s[:8], abs=0.005)


def test_a_board_gives_the_beats_that_it_learns_from():
    ecg, times_s = made_up([NORMAL], [0.6], 6)
    assert Run(ecg).errors(times_s, after_s=0) == ([], [])


@pytest.mark.parametrize("seed", range(4))
def test_small_notched_complexes_under_muscle_noise(seed):
    qrs = (Wave(0, 0.006, 0.22), Wave(0.016, 0.006, -0.17), Wave(0.032, 0.006, 0.12))
    ecg, times_s = made_up([(*qrs, Wave(0.28, 0.045, 0.25))], [60 / 62], 10, noise=0)
    ecg += 0.03 * shapes.noise(5000, 500, (15, 80), seed)
    result = process("ecg", ecg, 500, on="reference")
    assert result.times_s("beat") == pytest.approx(times_s, abs=0.04)
    assert result.summary["median_rate"] == pytest.approx(62, abs=1)
    assert result.summary["noisy_percent"] > 0 and result.summary["sdnn_ms"] is None


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("first_s", [0, 0.02, 0.045, 0.4])
def test_a_simulators_qrs_on_a_flat_line(first_s, sign):
    from_peak_s = (np.arange(7700) / 700 - first_s + 0.375) % 0.75 - 0.375
    result = process("ecg", sign * np.maximum(1 - abs(from_peak_s) / 0.045, 0), 700, on="reference")
    wanted_s = np.arange(first_s, 11, 0.75)
    assert result.times_s("beat") == pytest.approx(wanted_s[wanted_s > 0.03], abs=0.005)
    assert not len(result.times_s("lead_off"))


@pytest.mark.parametrize("width_s", [0.004, 0.007])
@pytest.mark.parametrize("per_minute", [200, 240, 290])
def test_a_narrow_qrs_at_a_high_rate(per_minute, width_s):
    ecg, times_s = fast_heart(per_minute, width_s)
    assert beats_s(ecg, 2000) == pytest.approx(times_s, abs=0.01)
    live = Run(ecg[::4], height=12_000).values("heart_rate") / 10
    assert len(live) > 15 and live == pytest.approx(per_minute, rel=0.02)


@pytest.mark.parametrize("per_minute", [330, 430])
def test_a_board_says_that_a_heart_is_too_fast(per_minute):
    run = Run(fast_heart(per_minute, 0.005)[0][::4], height=12_000)
    assert len(run.times("too_fast")) >= 5 and not len(run.times("heart_rate"))
    assert not run.values("signal_quality").any()


@pytest.mark.parametrize("per_minute", [330, 430, 520, 600, 750])
def test_the_summary_gives_the_rate_of_a_heart_that_is_too_fast(per_minute):
    summary = process("ecg", fast_heart(per_minute, 0.003)[0], 2000, on="reference").summary
    assert summary["text"].startswith(f"too fast to count: about {per_minute} a minute")
    assert summary["median_rate"] is None and summary["usable_percent"] == 0


@pytest.mark.parametrize("band_hz", [(1, 8), (8, 25), (20, 100), (0.5, 240)])
@pytest.mark.parametrize("seconds", [5, 10])
def test_noise_that_is_heard_twice_is_still_no_ecg(seconds, band_hz):
    noise = shapes.noise(500 * seconds, 500, band_hz, seed=seconds)
    assert process("ecg", noise, 500, on="reference").summary["text"].startswith("no ECG found")


@pytest.mark.parametrize(("rate", "cancel"), [(500, "auto"), (333, "auto"), (250, "tracking")])
def test_the_margins_leave_no_trace_however_the_input_is_cut(rate, cancel):
    job = Job.create("ecg", {"rate": rate, "cancel": cancel}, [Change(4 * rate, "gain", "2")])
    samples = job.digitise(scene(9, rate, 1))
    samples[rate : rate + 3] = 32752
    reference = open_target("reference")
    plain = reference.run_all(job, samples)
    whole = list(run_with_margins(reference, job, [samples]))
    cut = run_with_margins(open_target(default_target()), job, np.array_split(samples, 37))
    assert compare(whole, cut).exact and not compare([plain], whole).differing
    assert whole[-1].health["clipped"] == 3
    mains = [event for result in whole for event in result.events if event.name == "mains_hz"]
    assert mains == [event for event in plain.events if event.name == "mains_hz"]
