"""The swallow app computes its reference, without overflow, wherever it runs."""

import numpy as np
import pytest

from biohush_host.apps.swallow.synthetic import scene
from biohush_host.job import LOST, Change, Job
from biohush_host.targets import open_target
from biohush_host.targets.runs.comparison import compare
from support.checked import CheckedTarget


def assert_exact(target, job, samples):
    expected = open_target("reference").run_all(job, samples)
    found = compare([expected], [target.run_all(job, samples)])
    assert (found.first_sample, found.first_event) == (None, None)
    return {event.name for event in expected.events}


def rough_session(seed):
    """Swallows, then a rail, a dead input, a roar of hum and a contraction that never ends."""
    samples, rng = scene(70, seed, fatigue=0.6)[0], np.random.default_rng(seed)
    for start_s, length, fault in (
        (24, 900, 32752),
        (31, 1200, 0),
        (38, 1500, 30000 * np.sin(np.arange(1500) * np.pi / 10)),
        (45, 4000, rng.normal(0, 4000, 4000)),
    ):
        samples[start_s * 1000 + rng.integers(3000) :][:length] = fault
    return samples


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("detector", ["auto", "power", "fwts"])
def test_the_unix_port_equals_the_reference(unix_port, detector, seed):
    changes = [
        Change(17_000, LOST, "160"),
        Change(19_000, "pulse", "300"),
        Change(21_000, "gain", "2.5"),
        Change(23_000, "band", "off"),
        Change(28_000, "per_minute", str(2 + 20 * seed)),
        Change(33_000, "armed", "no"),
        Change(36_000, "armed", "yes"),
        Change(54_000, "calibrate"),
    ]
    job = Job.create("swallow", {"detector": detector}, changes)
    assert {"trigger", "swallow", "lead_off"} <= assert_exact(unix_port, job, rough_session(seed))


@pytest.mark.parametrize("detector", ["auto", "power", "fwts"])
def test_nothing_overflows_at_full_scale(detector):
    rng, time = np.random.default_rng(0), np.arange(500)
    squares = [np.where(time // half % 2, 32767, -32768) for half in (1, 2, 10, 40)]
    samples = np.concatenate([np.zeros(2700), *squares, rng.integers(-32768, 32768, 600)])
    settings = {"detector": detector, "cancel": "off", "gain": "64", "threshold": "1"}
    assert "lead_off" in assert_exact(CheckedTarget(), Job.create("swallow", settings), samples)
