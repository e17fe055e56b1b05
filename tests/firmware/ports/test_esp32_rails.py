"""Behind its divider, an ESP32 reads a front end's top rail at well under half of full scale."""

import json

import numpy as np
import pytest
from esp32_bench import Run

from biohush_host.job import Job
from biohush_host.link.messages import EventList
from biohush_host.toolchain.boards import load_board
from biohush_host.toolchain.build import build

pytestmark = pytest.mark.usefixtures("unix_port")


@pytest.mark.parametrize("app", ["swallow", "ecg"])
@pytest.mark.parametrize("rail", [8500, 12_300], ids=["a low-reading chip", "a typical one"])
def test_the_default_build_sees_a_loose_electrode_there(monkeypatch, app, rail):
    """It drifts there, with noise, so that no test for a jump or for flatness can see it."""
    board, config = load_board("esp32"), Job.config
    span = json.loads(build(board, board.job(app))["biohush.json"])["span"]
    monkeypatch.setattr(Job, "config", lambda job: config(job) | {"span": span})
    rate_hz = board.job(app).shape.rate_hz
    level = np.interp(np.arange(3 * rate_hz) / rate_hz, (0.5, 1.5), (-11_500, rail))
    signal = (level + np.random.default_rng(1).normal(0, 150, len(level))).astype(int)
    run = Run("esp32", app, signal[:, np.newaxis], 2.8, load=0.1)
    events = [event for batch in run.messages(EventList) for event in batch.named(run.job)]
    off_s = [e.sample / rate_hz for e in events if (e.name, e.value) == ("lead_off", 1)]
    assert len(off_s) == 1 and 1 < off_s[0] < 2.1 and run.health["clipped"] > rate_hz / 2
