"""Seeded sessions of random commands, restarts, lost samples and electrode faults."""

import numpy as np
import pytest
from throats import CALIBRATED_S, DETECTORS, loose_electrode, mains, swallows

from biohush.apps.swallow.spec import BLOCK, SPEC
from biohush.wire import LEAD_OFF_PIN, RESTART
from biohush_host.apps.swallow.synthetic import adc, hum
from biohush_host.job import LOST, Change, Job
from biohush_host.targets import open_target
from biohush_host.targets.runs.comparison import compare

LIMITS = {"pulse": (10, 3000), "refractory": (100, 6000), "per_minute": (1, 15)}
RANGES = {"taps": (1, 80), "delay": (1, 100), "gain": (1, 8), **LIMITS}
CHOICES = {name: SPEC.setting(name).options for name in ("cancel", "mains", "band", "calibration")}
CHOICES |= {"armed": ("yes", "yes", "yes", "no"), "step": ("0", "0.001", "0.02", "1")}
CHOICES |= {"threshold": ("0.01", "0.05", "0.1")}
SEEDS = [*range(4), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(4, 24))]
SECONDS = 60  # 24 seeds and three detectors make 72 minutes of each kind


def commands(rng, names, rarely):
    """About one every two seconds. Those that lose the calibration come only in the last third."""
    changes = []
    for at in sorted(rng.integers(CALIBRATED_S * 1000, SECONDS * 1000, 24) // BLOCK * BLOCK):
        name = rng.choice([*names, LOST, *(rarely if at > 667 * SECONDS else ())])
        if name == LOST:
            text = BLOCK * rng.integers(1, 100)
        elif name in RANGES:
            text = rng.integers(*RANGES[name])
        else:
            text = rng.choice(
                CHOICES.get(name, {"detector": DETECTORS, LEAD_OFF_PIN: (0, 1)}.get(name, [None]))
            )
        changes.append(Change(int(at), str(name), None if text is None else str(text)))
    return changes


def fault(rng, kind, signal):
    """What becomes of a stretch of `signal`."""
    count, sign = len(signal), rng.choice([-1, 1])
    if kind == "loose":
        return loose_electrode(count, rng.choice([50.05, 59.95]), rng.integers(99))
    if kind == "stuck":
        return rng.normal(sign * rng.choice([0, 20_000, 29_000, 32_700]), 16, count)
    if kind == "saturated":
        return np.clip(1e5 * mains(count, 50), -30_000, 30_000)
    if kind == "pop":
        return signal + sign * rng.uniform(3000, 25_000) * np.exp(-np.arange(count) / 20)
    if kind == "swing":
        return signal + sign * 15_000 * np.hanning(count) * mains(count, rng.uniform(1, 8))
    return signal + rng.uniform(500, 5000) * hum(count, rng.choice([50, 60]))


def without_swallows(seed):
    rng = np.random.default_rng(seed)
    samples = swallows([], SECONDS, rms=rng.choice([600, 2500]))
    samples += rng.choice([0, 1000, 7000]) * hum(len(samples), rng.choice([50.03, 59.96]))
    for start in range(13_000, 1000 * SECONDS - 4000, 4000):
        stretch = samples[start + rng.integers(1000) :][: rng.integers(200, 3000)]
        kind = rng.choice(["loose", "stuck", "saturated", "pop", "swing", "hum"])
        stretch[:] = fault(rng, kind, stretch)
    changes = commands(rng, [*RANGES, *CHOICES], [RESTART, "calibrate", "detector", LEAD_OFF_PIN])
    for at, name, text in reversed(changes):  # a gap in the samples makes the hum jump
        if name == LOST:
            samples = np.delete(samples, np.s_[at : at + int(text)])
    return adc(samples), changes


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("detector", DETECTORS)
def test_without_a_swallow_nothing_raises_the_pin(play, detector, seed):
    heard = play(*without_swallows(3 * seed + DETECTORS.index(detector)), detector=detector)
    assert detector == "power" or heard.texts("calibration")[:3] == ["1", "2", "3"]
    assert heard.times("trigger", CALIBRATED_S) == []


def with_swallows(seed):
    rng = np.random.default_rng(seed)
    samples = adc(swallows(np.arange(12, SECONDS - 1, 1.3), SECONDS))
    return samples, commands(rng, [*LIMITS, "armed"], [RESTART, "calibrate"])


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("detector", DETECTORS)
def test_with_swallows_no_commands_pass_the_limits_in_force(play, detector, seed):
    samples, changes = with_swallows(3 * seed + DETECTORS.index(detector))
    heard = play(samples, changes, detector=detector, pulse="200", refractory="100")
    rises_ms, free_ms, end_ms = [0], 0, 0
    for event in (event for event in heard.events if event.name == "trigger"):
        made = [change for change in changes if change.sample < event.sample]
        limits = heard.job.spec.format(heard.job.settings) | {c.name: c.value for c in made}
        now_ms = event.sample + sum(int(change.value) for change in made if change.name == LOST)
        assert limits["armed"] == "yes" and event.value <= int(limits["pulse"])
        assert now_ms >= max(free_ms, end_ms + int(limits["refractory"]))
        assert sum(now_ms - rise_ms < 60_000 for rise_ms in rises_ms) < int(limits["per_minute"])
        rises_ms.append(now_ms)
        end_ms = now_ms + event.value
        free_ms = end_ms + int(limits["refractory"])
    assert len(rises_ms) > 1 or heard.times("withheld")


@pytest.mark.parametrize("seed", SEEDS)
def test_no_arming_for_one_swallow_gives_two_pulses(play, seed):
    samples, changes = with_swallows(seed)
    changes = [c._replace(value="once") if c.name == "armed" else c for c in changes]
    changes += [Change(at, "armed", "once") for at in range(12_000, 1000 * SECONDS, 4000)]
    heard = play(samples, changes, detector=DETECTORS[seed % 3], armed="no", refractory="100")
    armings = sorted(change.sample / 1000 for change in changes if change.name == "armed")
    pulses = np.histogram(heard.times("trigger"), [0, *np.add(armings, 0.1), SECONDS + 1])[0]
    assert pulses[0] == 0 and pulses.max() == 1


@pytest.mark.parametrize("seed", [0, *SEEDS[4:10]])
@pytest.mark.parametrize("session", [with_swallows, without_swallows])
def test_the_reference_agrees_throughout(unix_port, session, seed):
    samples, changes = session(seed)
    job = Job.create("swallow", {"detector": DETECTORS[seed % 3]}, changes)
    found = compare(
        *([each.run_all(job, samples)] for each in (open_target("reference"), unix_port))
    )
    assert (found.first_sample, found.first_event) == (None, None)
