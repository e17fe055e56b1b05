"""The ECG app and the published removers compute their reference, wherever they run."""

import json

import numpy as np
import pytest
from ecg_runs import made_up

from biohush_host.apps.ecg.synthetic import scene, shapes
from biohush_host.apps.swallow.synthetic import adc
from biohush_host.job import LOST, Change, Job
from biohush_host.targets import open_target
from biohush_host.targets.emulator import EmulatorTarget
from biohush_host.targets.runs.comparison import compare
from biohush_host.targets.unix import run_script
from support.checked import CheckedTarget

METHODS = ["auto", "adaline", "notch", "tracking", "off"]


def assert_exact(target, job, samples):
    result = target.run_all(job, samples)
    found = compare([open_target("reference").run_all(job, samples)], [result])
    assert (found.first_sample, found.first_event) == (None, None)
    return result


@pytest.mark.parametrize(("rate", "hum_hz"), [(250, 60), (500, 47), (777, 50), (1000, 63)])
@pytest.mark.parametrize("cancel", METHODS)
def test_the_unix_port_equals_the_reference(unix_port, cancel, rate, hum_hz):
    samples = scene(24, rate, rate, hum_hz)
    samples[9 * rate : 10 * rate] = 32752
    samples[14 * rate : 19 * rate] = 100
    changes = [
        Change(3 * rate, "band", "monitor"),
        Change(4 * rate, "taps", "23"),
        Change(5 * rate, LOST, "48"),
        Change(6 * rate, "step", "0.01"),
        Change(7 * rate, "gain", "3"),
        Change(8 * rate, "band", "diagnostic"),
        Change(12 * rate, "mains", "60"),
    ]
    job = Job.create("ecg", {"cancel": cancel, "rate": rate}, changes)
    events = assert_exact(unix_port, job, samples).events
    assert {"beat", "heart_rate", "lead_off"} <= {event.name for event in events}


def troubled(rate):
    """90 s of ectopic beats under changing noise, then a rail, a tone and a faint, fast heart."""
    beats = [shapes.PACED, shapes.TALL_T, shapes.WIDE, shapes.NOTCHED, shapes.NORMAL]
    ecg = made_up(beats, [0.8, 0.45, 1.1, 0.7, 0.3, 0.9, 3.4], 90, rate)[0]
    ecg += shapes.noise(len(ecg), rate, (1, 40), rate) * np.sin(np.arange(len(ecg)) / rate / 8) ** 8
    ecg[58 * rate : 60 * rate] = -5
    ecg[64 * rate : 69 * rate] = np.sin(np.arange(5 * rate) * 2 * np.pi * 5.2 / rate)
    ecg[69 * rate :] = made_up([shapes.NORMAL], [0.24], 21, rate)[0] / 10
    return adc(4000 * ecg)


@pytest.mark.parametrize("rate", [250, 333, 1000])
def test_hard_beats_are_chosen_as_the_reference_chooses(unix_port, rate):
    job = Job.create("ecg", {"rate": rate, "cancel": "off"}, [Change(31 * rate, LOST, "32")])
    events = assert_exact(unix_port, job, troubled(rate)).events
    assert {event.value for event in events if event.name == "signal_quality"} == {0, 1, 2}


def test_choosing_beats_allocates_nothing(unix_port):
    config = Job.create("ecg", {"rate": 250, "cancel": "off"}).config()
    script = """
import json, micropython
from biohush.engine import Engine
engine, samples = Engine(json.load(open("job.json"))), json.load(open("samples.json"))
start = n = events = 0
micropython.heap_lock()
while start + 16 <= len(samples):
    for n in range(16):
        engine.inputs[0][n] = samples[start + n]
    engine.step()
    engine.rewind()
    events, engine.events.count, start = events + engine.events.count, 0, start + 16
micropython.heap_unlock()
print(events)
"""
    files = {"job.json": json.dumps(config), "samples.json": str(troubled(250).tolist())}
    assert int(run_script(script, files)) > 200


def test_full_scale_beats_overflow_nothing():
    samples = np.tile(np.repeat([0, -32768, 32767, -32768], [82, 6, 6, 6]), 8)
    job = Job.create("ecg", {"rate": 250, "cancel": "off"})
    assert "beat" in {event.name for event in assert_exact(CheckedTarget(), job, samples).events}


@pytest.mark.parametrize(
    "settings",
    [
        {"cancel": "adaline", "taps": "80", "delay": "100", "step": "1"},
        {"cancel": "adaline", "taps": "1", "delay": "1"},
        {"cancel": "notch", "gain": "64"},
        {"cancel": "tracking", "mains": "50", "rate": "1000"},
        {"cancel": "tracking", "mains": "60", "rate": "250"},
    ],
    ids=str,
)
def test_nothing_overflows_at_full_scale(settings):
    job, time = Job.create("ecg", settings), np.arange(160)
    halves = (1, 2, job.shape.rate_hz // 100, 160)
    squares = [np.where(time // half % 2, 32767, -32768) for half in halves]
    noise = np.random.default_rng(0).integers(-32768, 32768, 160)
    samples = np.concatenate([0 * time, *squares, noise])
    assert assert_exact(CheckedTarget(), job, samples).output.any()


def test_the_emulated_pico_is_exact_and_light(image):
    """Two seconds with default settings, then each published remover in turn."""
    changes = [Change(1100 + 100 * n, "cancel", method) for n, method in enumerate(METHODS[1:])]
    job = Job.create("ecg", {}, [Change(0, "mains", "50"), *changes])
    result = assert_exact(EmulatorTarget(image), job, scene(3, 500, 1))
    assert "beat" in {event.name for event in result.events}
    assert result.health["load_percent"] <= 15
