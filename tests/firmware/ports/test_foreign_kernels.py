"""The kernels as compiled for the ESP32s and the Pico 2, run on emulated CPUs."""

import shutil

import numpy as np
import pytest

from biohush_host import apps
from biohush_host.job import APPS, Change, Job
from biohush_host.targets import open_target
from biohush_host.toolchain import sources
from support import checked
from support.apps import cancellers
from support.foreign.kernels import Kernels

FIRST, EACH = 1792, 384  # samples


@pytest.fixture(params=["xtensawin", "rv32imc", "armv7emsp"])
def kernels(request):
    if request.param != "xtensawin":
        pytest.importorskip("unicorn")
    elif not shutil.which("qemu-xtensa"):
        pytest.skip("no qemu-xtensa: install qemu-user")
    kernels = Kernels(request.param)
    yield kernels
    kernels.cpu.close()


def start_up_test(firmware, name):
    if ".thumb." not in name:
        return getattr(firmware.load(name), "passes", lambda: True)()
    twin = {"__name__": name, "__builtins__": firmware.load("biohush").__builtins__}
    exec(sources.module_path(name).read_text(encoding="utf-8"), twin)
    return twin["passes"]()


def test_every_kernel_gives_its_known_answer(kernels):
    firmware = kernels.firmware()
    modules = [name for name in kernels.modules if not name.endswith(".thumb")]
    assert [name for name in modules if not start_up_test(firmware, name)] == []
    assert kernels.unused == set()


@pytest.mark.parametrize("app", APPS)
def test_app_equals_the_reference(kernels, app, tmp_path, monkeypatch):
    """With the default canceller for long enough to lock on to hum, then with each in turn."""
    settings, samples = apps.part(app, "synthetic").workload(tmp_path)
    methods = cancellers(app)
    changes = [Change(FIRST + EACH * n, "cancel", name) for n, name in enumerate(methods[1:])]
    job = Job.create(app, settings, changes)
    samples = np.resize(samples, (FIRST + EACH * len(changes), len(job.shape.inputs)))
    expected = open_target("reference").run_all(job, samples)
    firmware = kernels.firmware()
    monkeypatch.setattr(checked, "Firmware", lambda: firmware)
    result = checked.CheckedTarget().run_all(job, samples)
    assert np.array_equal(result.output, expected.output) and result.output.any()
    assert result.events == expected.events
