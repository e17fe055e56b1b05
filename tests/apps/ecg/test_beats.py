"""The beat detector on hearts of every shape and rhythm."""

import numpy as np
import pytest
import soxr
from ecg_runs import Run, hum, made_up

from biohush_host.apps.ecg.reference import Beats
from biohush_host.apps.ecg.synthetic import shapes
from biohush_host.apps.ecg.synthetic.shapes import NORMAL, WIDE, Wave, scaled
from biohush_host.apps.swallow.synthetic import adc
from biohush_host.job import LOST, Change, Job
from support.checked import Firmware

NO_ERRORS = ([], [])
SHAPES = ["NORMAL", "TALL_T", "SHARP_T", "LATE_T", "TALL_P", "NARROW", "WIDE", "PACED"]
FIBRILLATION = np.random.default_rng(1).uniform(0.4, 1.2, 30).tolist()


@pytest.mark.parametrize(
    ("intervals_s", "sign", "first_s"),
    [([1.5], -1, 0.9), ([0.46], 1, 0.1), (FIBRILLATION, 1, 0.6)],
    ids=["40, inverted", "130", "fibrillation"],
)
@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_is_counted_once_at_its_r_peak(shape, intervals_s, sign, first_s):
    ecg, times_s = made_up([getattr(shapes, shape)], intervals_s, first_s=first_s)
    assert Run(sign * ecg).errors(times_s, 0.012) == NO_ERRORS


@pytest.mark.parametrize("rate", [250, 251, 777, 1000])
@pytest.mark.parametrize("per_minute", [25, 72, 260])
def test_every_heart_rate_at_every_sampling_rate(per_minute, rate):
    ecg, times_s = made_up([NORMAL], [60 / per_minute], rate=rate)
    run = Run(ecg, rate)
    assert run.errors(times_s, 0.005) == NO_ERRORS
    assert run.values("heart_rate") / 10 == pytest.approx(per_minute, rel=0.01)
    assert set(run.values("signal_quality", after_s=8)) == {2}


@pytest.mark.parametrize("first_s", [0.05, 1.3, 1.6, 2.2])
def test_a_slow_heart_may_have_no_beat_to_learn_from(first_s):
    ecg, times_s = made_up([shapes.TALL_T], [2.4], first_s=first_s)
    assert Run(ecg).errors(times_s) == NO_ERRORS


RHYTHMS = {
    "bigeminy": ([NORMAL, WIDE], [0.48, 1.1]),
    "tall bigeminy": ([NORMAL, scaled(WIDE, 2.5)], [0.48, 1.1]),
    "small bigeminy": ([NORMAL, scaled(WIDE, 0.6)], [0.48, 1.1]),
    "trigeminy": ([NORMAL, NORMAL, scaled(WIDE, -1)], [0.8, 0.42, 1.18]),
    "interpolated": ([NORMAL] * 3 + [WIDE], [1, 1, 0.45, 0.55]),
    "alternans": ([NORMAL, scaled(NORMAL, 0.45)], [0.6]),
    "sudden doubling": ([NORMAL], [0.9] * 10 + [0.45] * 30),
    "sudden tachycardia": ([NORMAL], [0.9] * 10 + [0.28] * 40),
    "wide tachycardia": ([WIDE], [0.3]),
    "pause": ([NORMAL], [0.8] * 8 + [4.5]),
}


@pytest.mark.parametrize("name", RHYTHMS)
def test_irregular_rhythms(name):
    ecg, times_s = made_up(*RHYTHMS[name], noise=0.015)
    assert Run(ecg).errors(times_s, after_s=2) == NO_ERRORS


@pytest.mark.parametrize(("conducted", "blocked"), [(1, 1), (6, 4)])
def test_a_p_wave_with_no_qrs_is_no_beat(conducted, blocked):
    ecg, times_s = made_up([NORMAL] * conducted + [shapes.BLOCKED] * blocked, [0.8])
    beats_s = times_s[np.arange(len(times_s)) % (conducted + blocked) < conducted]
    assert Run(ecg).errors(beats_s) == NO_ERRORS


@pytest.mark.parametrize("factor", [0.1, 0.3, 10])
@pytest.mark.parametrize("shape", ["NORMAL", "TALL_T"])
def test_a_sudden_change_of_amplitude(shape, factor):
    ecg, times_s = made_up([getattr(shapes, shape)], [0.8], 24)
    ecg[4800:] *= factor
    assert Run(ecg, height=12_000 / max(factor, 1)).errors(times_s) == NO_ERRORS


@pytest.mark.parametrize(("band_hz", "rms"), [((1, 6), 0.3), ((20, 100), 0.12), ((0.1, 1), 1.5)])
def test_electrode_motion_muscle_and_wander(band_hz, rms):
    ecg, times_s = made_up([NORMAL], [0.8, 0.84, 0.78], 60)
    ecg[5000:25_000] += rms * shapes.noise(20_000, 500, band_hz, seed=1) * np.hanning(20_000) ** 0.2
    run = Run(ecg)
    assert sum(map(len, run.errors(times_s))) <= 1 and not len(run.times("lead_off"))


def test_a_blow_to_an_electrode_hides_no_later_beat():
    ecg, times_s = made_up([NORMAL], [0.8])
    ecg[4000:4500] += 6 * shapes.noise(500, 500, (2, 30), seed=1)
    missed_s, false_s = Run(ecg, height=1500).errors(times_s)
    assert all(7.9 < time_s < 9.3 for time_s in missed_s + false_s), (missed_s, false_s)


@pytest.mark.parametrize("cancel", ["auto", "off"])
@pytest.mark.parametrize("hz", [50, 60])
def test_hum_as_tall_as_the_beats(hz, cancel):
    ecg, times_s = made_up([NORMAL], [0.8])
    assert Run(ecg + 0.5 * hum(20, hz), cancel=cancel).errors(times_s) == NO_ERRORS


@pytest.mark.parametrize("recorded_hz", [250, 360, 1000])
def test_pacing_spikes_that_a_recorder_has_smeared(recorded_hz):
    ecg, times_s = made_up([shapes.PACED], [0.857], rate=4000)
    ecg = soxr.resample(soxr.resample(ecg, 4000, recorded_hz), recorded_hz, 500)
    assert Run(ecg, height=3000).errors(times_s) == NO_ERRORS


@pytest.mark.parametrize("rate", [250, 500, 1000])
@pytest.mark.parametrize("shape", ["EQUAL_RS", "NOTCHED"])
def test_beats_of_one_shape_share_a_fiducial_point_whichever_peak_is_taller(shape, rate):
    p, first, second, t = getattr(shapes, shape)
    factors = np.random.default_rng(rate).uniform(0.85, 1.15, 30)
    beats = [(p, first, Wave(*second[:2], second.height * factor), t) for factor in factors]
    intervals_ms = Run(made_up(beats, [0.833], rate=rate)[0], rate).values("beat")
    known_ms = intervals_ms[intervals_ms > 0]
    assert intervals_ms[3:].all() and len(known_ms) >= 20 and np.abs(known_ms - 833).max() <= 2


def test_an_obvious_beat_is_sent_promptly_and_any_other_within_two_seconds():
    ecg, times_s = made_up([NORMAL] * 6 + [WIDE], [0.8] * 6 + [2.8], rate=250)
    samples = adc(4000 * ecg[:4992])
    beats = [note for note in Beats(250).process(samples, samples) if note.name == "beat"]
    delays_s = np.array([note.sent_at - note.sample for note in beats]) / 250
    assert len(beats) >= sum((times_s > 1.4) & (times_s < 18))
    assert np.median(delays_s) < 0.25 and 1 < delays_s.max() <= 2


def test_lost_samples_give_no_false_beat_or_interval():
    ecg, times_s = made_up([NORMAL], [0.8])
    ecg[4400:] += 1
    run = Run(np.delete(ecg, range(4400, 4560)), changes=[Change(4400, LOST, "160")])
    assert run.errors(np.where(times_s > 8.8, times_s - 0.32, times_s)) == NO_ERRORS
    assert all(ms == 0 or abs(ms - 800) <= 2 for ms in run.values("beat"))


def test_the_led_flashes_once_a_beat():
    """The beats of the first 1.4 s are sent together."""
    job, (ecg, times_s) = (
        Job.create("ecg", {"rate": 250, "cancel": "off"}),
        made_up([NORMAL], [0.9], 5, 250),
    )
    engine, lit = Firmware().load("biohush.engine").Engine(job.config()), []
    for block in adc(4000 * ecg[:1248]).reshape(-1, 16):
        np.frombuffer(engine.inputs[0], np.int32)[:] = block
        engine.step()
        engine.rewind()
        lit.append(engine.app.leds & 1)
    assert sum(np.diff(lit) == 1) == 1 + sum(times_s > 1.4) and np.mean(lit) < 0.25
