"""The swallow app computes its reference, without overflow, wherever it runs."""

from array import array

import numpy as np
import pytest
from throats import phone, stimulator, swallows, with_bursts

from biohush_host.apps.swallow.synthetic import adc, hum, scene
from biohush_host.apps.swallow.synthetic.meals import meal
from biohush_host.job import LOST, Change, Job
from biohush_host.targets import open_target
from biohush_host.targets.runs.comparison import compare
from support.checked import CheckedTarget, load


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


@pytest.mark.parametrize(("seed", "detector"), [(1, "auto"), (2, "fwts")])
def test_a_meal_with_the_veto_and_single_armings(unix_port, seed, detector):
    samples, episodes = meal(seed, courses=4)
    samples[40_000:41_000, 1] = 0
    changes = [Change(round(1000 * each.start_s) - 700, "armed", "once") for each in episodes]
    changes += [Change(30_000, LOST, "160"), Change(len(samples) - 6000, "calibrate")]
    job = Job.create("swallow", {"detector": detector, "veto": "on", "timeout": "2"}, changes)
    seen = assert_exact(unix_port, job, samples)
    assert {"trigger", "withheld", "disarmed", "burst", "lip", "lip_off"} <= seen


def test_buzzes_stimulators_and_a_runaway(unix_port):
    both_hums = 2000 * (hum(900, 50) + hum(900, 60))
    extras = [900 * phone(700), both_hums, stimulator(0.12, 1, hz=50), 900 * phone(700)]
    samples = swallows([16, 19, *np.arange(22, 32, 1.8)], 40)
    samples = with_bursts(samples, [13, 14.3, 19, 37.5], extras)
    job = Job.create("swallow", {}, [Change(33_000, "calibrate")])
    assert {"artefact", "disarmed", "calibration_failed"} <= assert_exact(
        unix_port, job, adc(samples)
    )


@pytest.mark.parametrize("detector", ["auto", "power", "fwts"])
def test_nothing_overflows_at_full_scale(detector):
    rng, time = np.random.default_rng(0), np.arange(500)
    squares = [np.where(time // half % 2, 32767, -32768) for half in (1, 2, 10, 40)]
    samples = np.concatenate([np.zeros(2700), *squares, rng.integers(-32768, 32768, 600)])
    settings = {"detector": detector, "cancel": "off", "gain": "64", "threshold": "1"}
    assert "lead_off" in assert_exact(CheckedTarget(), Job.create("swallow", settings), samples)


@pytest.mark.parametrize("wave", [[-32767], [32767, -32767], [32767] * 10 + [-32768] * 7], ids=len)
def test_the_search_for_a_period_does_not_overflow(wave):
    kernels, ring = (
        load("biohush.apps.swallow.kernels.periodic"),
        array("i", [*np.resize(wave, 128), 0]),
    )
    energy = kernels.recall(ring, x := ring[:], 128)
    kernels.is_spikes_or_hums(x, 128, energy)
    assert kernels.correlation(x, 128, energy) >= 63
