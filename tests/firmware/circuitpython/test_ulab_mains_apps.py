"""The swallow trigger and the ECG on real ulab, against the integer reference."""

import numpy as np
import pytest

from biohush_host.apps.ecg import synthetic as ecg
from biohush_host.apps.swallow import synthetic as swallow
from biohush_host.job import Job
from biohush_host.targets.circuitpython import reference_for
from biohush_host.targets.runs import tolerance
from biohush_host.targets.runs.comparison import compare


def agree(target, job, samples):
    found = compare(*([each.run_all(job, samples)] for each in (reference_for(job), target)))
    holds, verdict = tolerance.judge(found, job.shape.rate_hz)
    assert holds, verdict
    return found


def values(events, name):
    return np.array([event.value for event in events if event.name == name])


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"rate": "250", "band": "monitor", "gain": "2"},
        {"rate": "1000", "band": "diagnostic", "cancel": "notch"},
        {"cancel": "tracking"},
        {"cancel": "adaline", "taps": "40", "delay": "3"},
    ],
    ids=str,
)
def test_the_ecg_follows_the_reference(on_ulab, settings):
    job = Job.create("ecg", settings)
    found = agree(on_ulab, job, ecg.scene(8, job.shape.rate_hz, seed=3))
    assert len(values(found.got_events, "beat")) >= 4


@pytest.mark.parametrize(
    "settings", [{}, {"detector": "fwts"}, {"detector": "power", "cancel": "adaline"}], ids=str
)
def test_the_swallow_trigger_follows_the_reference(on_ulab, settings):
    found = agree(on_ulab, Job.create("swallow", settings), swallow.scene(32, seed=3)[0])
    assert len(values(found.got_events, "trigger"))
    for name in ("peak", "rms", "fwts_db"):
        expected, got = (
            values(events, name) for events in (found.expected_events, found.got_events)
        )
        assert got == pytest.approx(expected, rel=0.03, abs=2)
