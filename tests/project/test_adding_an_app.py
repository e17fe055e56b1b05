"""The commands in docs/adding-an-app.md, run by a shell as written, in a copy of the tree."""

import json
import os
import re
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest
import soundfile

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/adding-an-app.md").read_text("utf-8")
BLOCKS = dict(re.findall(r"^```(\w+)\n(.*?)^```", PAGE, re.M | re.S))


def test_the_pages_code_is_the_examples():
    app = ROOT / "examples/envelope/firmware/biohush/apps/envelope/app.py"
    assert textwrap.indent(BLOCKS["python"], "    ") in app.read_text("utf-8")


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("sh"), reason="needs a POSIX shell")
def test_the_pages_commands_add_an_app_that_works(tmp_path, unix_port):
    caches = shutil.ignore_patterns("__pycache__")
    for folder in ("firmware", "host_tools", "boards", "docs", "examples"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=caches)
    installed_and_activated = os.environ | {
        "PYTHONPATH": os.pathsep.join(str(tmp_path / it) for it in ("firmware", "host_tools")),
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
    }
    done = subprocess.run(
        ["sh", "-ec", BLOCKS["sh"]],
        cwd=tmp_path,
        env=installed_and_activated,
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr
    assert "## envelope" in (tmp_path / "docs/settings.md").read_text("utf-8")
    assert "smoothing=5" in done.stdout
    assert "envelope on micropython against the reference: equal: 4000 samples" in done.stdout

    emg = soundfile.read(tmp_path / "demo/envelope.wav")[0]
    envelope = np.loadtxt(tmp_path / "envelope.csv", delimiter=",", skiprows=1)[:, 1]
    for settled in (slice(500, 1000), slice(1500, 2000)):  # at work, and at rest
        assert envelope[settled].mean() == pytest.approx(abs(emg[settled]).mean(), rel=0.1)
    assert (tmp_path / "envelope.png").is_file()

    built = tmp_path / "build/envelope"
    assert (built / "lib/biohush/apps/envelope/app.mpy").is_file()
    assert json.loads((built / "biohush.json").read_text())["settings"]["smoothing"] == "8"
