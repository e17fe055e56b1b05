"""`pytest --board PORT`: a real board's kernels against the reference, sample for sample."""

import numpy as np
import pytest

from biohush_host.cli.compare import verdict
from biohush_host.job import APPS, Change, Job
from biohush_host.targets import open_target
from biohush_host.targets.runs.comparison import compare
from support.apps import cancellers

pytestmark = pytest.mark.xdist_group("board")


def hard_signal(job, seconds):
    """Seeded noise over a 50 Hz tone, then silence, a full-scale square wave and full noise."""
    count = round(seconds * job.shape.rate_hz) // 4
    rng, shape = np.random.default_rng(7), (count, len(job.shape.inputs))
    phase = 2 * np.pi * 50 / job.shape.rate_hz * np.arange(count)[:, np.newaxis] + np.zeros(shape)
    parts = (
        rng.normal(0, 1000, shape) + 8000 * np.sin(phase),
        np.zeros(shape),
        np.where(np.sin(phase) < 0, -32768, 32767),
        rng.integers(-32768, 32768, shape),
    )
    return np.concatenate(parts).astype(np.int64)


@pytest.mark.parametrize("kernels", ["auto", "viper"])
@pytest.mark.parametrize("app", APPS)
def test_the_board_equals_the_reference(board_port, pytestconfig, app, kernels):
    """One pass of the signal for each way of cancelling."""
    job = Job.create(app, {"kernels": kernels})
    one_pass = hard_signal(job, pytestconfig.getoption("--board-seconds"))
    methods = cancellers(app)
    job = job.with_changes(Change(n * len(one_pass), "cancel", m) for n, m in enumerate(methods))
    samples = np.tile(one_pass, (len(methods) or 1, 1))
    results = [[open_target(name).run_all(job, samples)] for name in ("reference", board_port)]
    found = compare(*results)
    assert found.exact, verdict(found, job)
    assert found.samples == len(samples)
