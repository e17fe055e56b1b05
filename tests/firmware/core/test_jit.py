"""The reference gives the same with Numba as without, however its input is cut."""

import math
import sys

import numpy as np
import pytest

from biohush_host.dsp.reference import biquad, jit
from biohush_host.job import LOST, Change, Job
from biohush_host.targets import open_target

CASES = [
    ("ecg", {}, 5),
    ("ecg", {"rate": "360", "cancel": "tracking"}, 4),
    ("swallow", {"cancel": "adaline"}, 2),
    ("speech", {"channels": "2"}, 3),
    ("stethoscope", {"filter": "iir", "volume": "12", "limit": "-20"}, 0.25),
]


def signal_for(job, seconds):
    """The app's own signal with hum, and then full-scale noise that saturates every stage."""
    rate_hz = job.shape.rate_hz
    samples = job.example()[: int(seconds * rate_hz)].copy()
    samples += (3000 * np.sin(2 * np.pi * 50.2 / rate_hz * np.arange(len(samples)))).astype(int)[
        :, None
    ]
    tail = samples[-len(samples) // 5 :]
    tail[:] = np.random.default_rng(1).choice([-32768, 32767], tail.shape)
    return job.digitise(samples)


def run(job, chunks):
    results = list(open_target("reference").run(job, chunks))
    events = [event for result in results for event in result.events]
    return np.concatenate([result.output for result in results]).tolist(), events


@pytest.fixture
def without_numba(monkeypatch):
    monkeypatch.setitem(sys.modules, "numba", None)
    monkeypatch.setattr(jit, "compiled", jit.compiled.__wrapped__)


@pytest.mark.parametrize(("app", "settings", "seconds"), CASES)
def test_numba_changes_no_sample_or_event(app, settings, seconds, monkeypatch):
    pytest.importorskip("numba")
    job = Job.create(app, settings)
    samples = signal_for(job, seconds)
    monkeypatch.setattr(jit, "patience", math.inf)
    in_python = run(job, [samples])
    monkeypatch.setattr(jit, "patience", 0)
    assert run(job, [samples]) == in_python
    monkeypatch.setattr(jit, "patience", len(samples))  # so that Numba takes over in mid-run
    assert run(job, [samples]) == in_python
    assert jit.patience <= 0 and np.any(in_python[0])


@pytest.mark.parametrize(("app", "settings", "seconds"), CASES)
def test_many_blocks_at_once_equal_one_at_a_time(app, settings, seconds):
    job = Job.create(app, settings)
    samples, block = signal_for(job, seconds), job.shape.block
    job = job.with_changes([Change(len(samples) // 3, LOST, str(3 * block))])
    assert run(job, [samples]) == run(job, np.split(samples, range(block, len(samples), block)))


def test_a_long_run_carries_on_without_numba(without_numba, monkeypatch):
    job = Job.create("ecg")
    samples = signal_for(job, 3)
    monkeypatch.setattr(jit, "patience", math.inf)
    expected = run(job, [samples])
    monkeypatch.setattr(jit, "patience", 100)
    assert run(job, [samples]) == expected
    assert jit.patience <= 0 and jit.compiled(biquad._filter.__wrapped__) is None


def test_numba_compiles_with_nowhere_to_keep_its_cache(monkeypatch):
    caching = pytest.importorskip("numba.core.caching")
    monkeypatch.setattr(caching.CacheImpl, "_locator_classes", [])
    section = jit.compiled.__wrapped__(biquad._filter.__wrapped__)
    samples = np.array([5, -20_000], np.int64)
    section(samples, (2 * 2**11, 0, 0, 0, 0, 0), np.zeros(2, np.int64))
    assert samples.tolist() == [10, -32768]
    assert section.signatures and section.stats.cache_path is None
