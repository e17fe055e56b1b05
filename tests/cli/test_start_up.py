"""Commands start quickly, since they import no heavy library that they will not use."""

import subprocess
import sys

import numpy as np
import pytest
import soundfile

from biohush_host.job import APPS, Job

HEAVY = {"matplotlib", "numba", "rp2040py", "scipy.optimize", "scipy.signal", "sklearn"}
PROGRAM = """
import atexit, sys
atexit.register(lambda: print(*sys.modules))
from biohush_host.cli.main import main
sys.exit(main())
"""


def imported_by(*arguments):
    done = subprocess.run([sys.executable, "-c", PROGRAM, *arguments], capture_output=True)
    assert done.returncode == 0, done.stderr
    modules = set(done.stdout.splitlines()[-1].decode().split())
    assert "biohush_host.cli.main" in modules
    return modules


def test_the_list_of_commands_needs_no_library():
    assert not imported_by("--help") & {"numpy", "rich", "serial", *HEAVY}


@pytest.mark.parametrize("command", ["run", "compare", "monitor", "flash"])
def test_help_imports_nothing_heavy(command):
    assert not imported_by(command, "--help") & HEAVY


@pytest.mark.parametrize("app", APPS)
def test_a_short_run_imports_nothing_heavy_once_its_filters_are_designed(app, tmp_path):
    shape = Job.create(app).shape
    given, made = tmp_path / "in.wav", tmp_path / "out.wav"
    soundfile.write(given, np.zeros((shape.rate_hz // 4, len(shape.inputs))), shape.rate_hz)
    command = "run", app, given, "-o", made, "--on", "reference"
    assert not imported_by(*command) & HEAVY or not imported_by(*command) & HEAVY
