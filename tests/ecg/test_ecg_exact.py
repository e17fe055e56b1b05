"""The ECG app and the published removers compute their reference, wherever they run."""

import numpy as np
import pytest

from biohush_host.job import LOST, Change, Job
from biohush_host.runs.comparison import compare
from biohush_host.synthetic.ecg import scene
from biohush_host.targets import open_target
from biohush_host.targets.emulator import EmulatorTarget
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
