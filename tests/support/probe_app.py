"""An app that exists only as a spec, with each kind of event that the monitor treats specially."""

import sys
from contextlib import contextmanager
from unittest.mock import patch

from biohush.spec import Event, Shape, Spec
from biohush_host import job
from biohush_host.cli import monitor  # noqa: F401 (imported first, so that it copies the real APPS)

SPEC = Spec(
    "probe",
    "for the monitor's tests",
    settings=(),
    shape=lambda settings, tables: Shape(1000, 16, ("emg",)),
    events=(Event("mains_hz", digits=3), Event("trigger"), Event("threshold")),
    actions=("calibrate",),
)


@contextmanager
def installed():
    sys.modules["biohush.apps.probe.spec"] = sys.modules[__name__]
    with patch.object(job, "APPS", (*job.APPS, SPEC.name)):
        yield
