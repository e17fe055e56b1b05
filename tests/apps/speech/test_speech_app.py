"""The app on the desktop targets: what it answers, when, and what its LEDs show."""

from array import array
from dataclasses import replace

import numpy as np
import pytest

from biohush_host.apps.speech import synthetic as speech
from biohush_host.apps.speech.model import SUM_LIMIT, SpeechModel, largest_sum
from biohush_host.errors import InputError
from biohush_host.job import LOST, Change, Job
from biohush_host.targets import open_target
from biohush_host.targets.unix import run_script
from support.checked import CheckedTarget, Firmware

pytestmark = pytest.mark.xdist_group("speech-small")

GREEN, RED, FIRST_MUSCLE = 1, 2, 4


def scene(activities, seed=2, **options):
    options = {"channels": 2, "rate_hz": 250, "attempt_s": 0.52, "rest_s": 0.6} | options
    return speech.scene(activities, seed, **options)


def cued(model, made, *changes, **settings):
    cues = [Change(span.start, "attempt") for span in made.spans]
    return Job.create("speech", {"model": model, "onset": "off", **settings}, [*cues, *changes])


def texts(job, samples, name="class"):
    events = open_target("reference").run_all(job, samples).events
    return [job.event_text(event) for event in events if event.name == name]


def assert_same(target, job, samples):
    expected, found = open_target("reference").run_all(job, samples), target.run_all(job, samples)
    assert found.events == expected.events
    np.testing.assert_array_equal(found.output, expected.output)
    return found.events


def leds_after_each_block(job, samples):
    engine, shown = Firmware().load("biohush.engine").Engine(job.config()), []
    for start in range(0, len(samples) - 7, 8):
        for channel, column in zip(engine.inputs, samples[start : start + 8].T, strict=True):
            channel[:] = array("i", column.tolist())
        engine.step()
        engine.rewind()
        engine.events.count = 0
        shown.append(engine.app.leds)
    return shown


def test_each_cue_gets_its_activity(small):
    made = scene([2, 0, 1, 1, 0, 2])
    assert texts(cued(small.path, made), made.samples) == [
        small.training.model.labels[n] for n in (2, 0, 1, 1, 0, 2)
    ]


def test_onsets_start_attempts_with_no_cue_and_pops_do_not(small):
    made = scene([1, 2, 0], rest_s=1.5)
    made.samples[made.spans[0].stop + 200, 0] += 3000
    job = Job.create("speech", {"model": small.path})
    assert texts(job, made.samples) == ["=mee", "<b>muu", "ma"]
    assert texts(Job.create("speech", {"model": small.path, "onset": "off"}), made.samples) == []


@pytest.mark.parametrize("gain", [0, 0.03, 12], ids=["silence", "barely moving", "a cough"])
def test_what_is_like_no_activity_is_not_recognised(small, gain):
    made = scene([0, 1, 2], hum_counts=0)
    samples = np.rint(gain * made.samples).astype(np.int64)
    assert texts(cued(small.path, made), samples) == ["not recognised"] * 3


def test_an_unsure_answer_is_not_recognised(small):
    made = scene([0])
    assert texts(cued(small.path, made, confidence="100"), made.samples) == ["not recognised"]


@pytest.mark.parametrize("change", [(LOST, "16"), ("abandon",), ("calibrate",)])
def test_an_interrupted_attempt_is_answered_once_and_not_named(small, change):
    made = scene([0])
    job = cued(small.path, made, Change(made.spans[0].start + 40, *change))
    assert texts(job, made.samples) == ["not recognised"]


def test_effort_is_rms_against_the_calibrated_maximum():
    time_s = np.arange(5000)[:, np.newaxis] / 1000
    tone = np.sin(2 * np.pi * 125 * time_s) * np.where(time_s < 2.5, [8000, 4000], [2000, 3000])
    changes = [Change(100, "calibrate"), Change(2800, "attempt")]
    settings = {"channels": 2, "rate": 1000, "calibration": 2, "onset": "off", "cancel": "off"}
    job = Job.create("speech", settings, changes)
    events = open_target("reference").run_all(job, np.rint(tone).astype(np.int64)).events
    found = {event.name: float(job.event_text(event)) for event in events if event.name != "class"}
    wanted = {"mvc1": 8000 / 2**0.5, "mvc2": 4000 / 2**0.5, "effort1": 25, "effort2": 75}
    assert found == pytest.approx(wanted | {"attempt": 0}, rel=0.01)


@pytest.mark.parametrize(("target", "lamps"), [(0, [GREEN, GREEN]), (3, [RED, GREEN])])
def test_the_leds_show_the_verdict_and_the_muscles(small, target, lamps):
    made = scene([0, 2], hum_counts=0, lead_s=0.5, rest_s=1.5)
    shown = leds_after_each_block(cued(small.path, made, target=target, effort=50), made.samples)
    assert shown[0] == 0
    assert [shown[span.start // 8 + 4] & 3 for span in made.spans] == [GREEN | RED] * 2
    assert [shown[span.stop // 8 + 40] for span in made.spans] == lamps
    assert [speech.pattern(n, 2).tolist() for n in (0, 2)] == [[400, 1000], [2500, 400]]
    assert shown[made.spans[1].stop // 8 - 1] >> 2 == 0b01
    assert not shown[made.spans[0].stop // 8 - 1] & FIRST_MUSCLE


@pytest.mark.parametrize("method", range(4), ids=["lda", "logistic", "mlp", "trees"])
def test_the_unix_port_equals_the_reference(small, unix_port, method, tmp_path):
    small.training.export(small.training.trials[method]).save(tmp_path / "model.json")
    made = scene([0, 1, 2] * 4)
    changes = [
        *(Change(1200, "onset", "on"), Change(1400, LOST, "24"), Change(1700, "listen", "6")),
        *(Change(2000, "calibrate"), Change(2400, "band", "off"), Change(2700, "band", "emg")),
        *(
            Change(2800, "cancel", "off"),
            Change(3000, "cancel", "auto"),
            Change(3100, "mains", "50"),
        ),
    ]
    job = cued(
        tmp_path / "model.json", replace(made, spans=made.spans[:5]), *changes, calibration=1
    )
    events = assert_same(unix_port, job, made.samples)
    assert {event.value for event in events if event.name == "attempt"} == {0, 1}
    assert {event.value for event in events if event.name == "class"} == {0, 1, 2, 3}
    assert "mvc2" in {event.name for event in events}


@pytest.mark.parametrize(("channels", "rate"), [(1, 250), (3, 500), (4, 799), (6, 1024)])
def test_any_shape_runs_without_a_model(unix_port, channels, rate):
    made = scene([0], channels=channels, rate_hz=rate, attempt_s=2, rest_s=1)
    job = Job.create("speech", {"channels": channels, "rate": rate})
    assert f"effort{channels}" in {e.name for e in assert_same(unix_port, job, made.samples)}


@pytest.mark.parametrize("band", ["emg", "off"])
def test_nothing_overflows_at_full_scale_with_the_largest_weights_allowed(small, band, tmp_path):
    model = SpeechModel.load(small.path)
    table = model.classifiers[0]
    hidden = [[0] + [sign * (SUM_LIMIT // 1024 // 20 - 1)] * 20 for sign in (1, -1) * 2]
    last = [[0] + [sign * (SUM_LIMIT // 8191 // 2 - 1), 0] * 2 for sign in (1, -1, 0)]
    assert largest_sum(np.array(last), hidden_inputs=True) > 0.999 * SUM_LIMIT
    layers = [{"shift": 0, "rows": rows} for rows in (hidden, last)]
    replace(model, classifiers=[table | {"layers": layers, "trees": []}]).save(tmp_path / "m.json")
    random = np.random.default_rng(0)
    parts = [[-32768], [32767, -32768], [32767] * 2 + [-32768] * 2, [0]]
    parts = [np.resize(part, 136) for part in parts] + [random.integers(-32768, 32768, 136)]
    samples = np.column_stack([np.concatenate(parts)] * 2)
    changes = [Change(136 * n, "attempt") for n in range(5)]
    job = Job.create("speech", {"model": tmp_path / "m.json", "band": band}, changes)
    events = assert_same(CheckedTarget(), job, samples)
    assert [event.name for event in events].count("confidence") == 5


@pytest.mark.parametrize("method", [2, 3], ids=["mlp", "trees"])
def test_a_whole_attempt_allocates_nothing(small, unix_port, method, tmp_path):
    small.training.export(small.training.trials[method]).save(tmp_path / "model.json")
    made = scene([0], hum_counts=0, lead_s=0.4)
    job = Job.create("speech", {"model": tmp_path / "model.json", "cancel": "off"})
    script = f"""
import gc
from array import array
import biohush.apps.speech.app
from biohush.engine import Engine
engine = Engine({job.config()!r})
blocks = [[array("i", x) for x in block] for block in {
        made.samples[:320].reshape(-1, 8, 2).transpose(0, 2, 1).tolist()
    }]
def run():
    before = gc.mem_alloc()
    for block in blocks:
        engine.app.process(block, engine.output)
    return gc.mem_alloc() - before
gc.disable()
print(run(), engine.events.count)
"""
    assert run_script(script).split() == ["0", "5"]


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"rate": 500}, "is for 250 Hz"),
        ({"target": 4}, "3 activities"),
        ({"rate": 100}, "from 250"),
    ],
)
def test_settings_that_do_not_suit_the_model_are_refused(small, settings, complaint):
    with pytest.raises(InputError, match=complaint):
        Job.create("speech", {"model": small.path, **settings})
