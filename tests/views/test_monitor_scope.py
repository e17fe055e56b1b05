"""The scope, in a real window on a virtual X server."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from biohush_host.views.spectrum import spectrum_dbfs
from support import probe_app
from support.fake_board import FakeBoard

# Runs the command as it is, pressing a key in its window and looking at what it has drawn.
INSPECTOR = """
import json, sys
import numpy as np
from PySide6.QtTest import QTest
from biohush_host.cli.main import main
from biohush_host.views.scope import Scope
from support import probe_app

refresh, pressed = Scope.refresh, []

def inspect(scope):
    refresh(scope)
    marks = [line.label.format for line in scope.marks if line.isVisible()]
    if not pressed:
        pressed.append(QTest.keyClick(scope, "c"))
    if len(marks) < 2 or not all(len(curve.getOriginalDataset()[0]) for curve in scope.spectra):
        return
    picture = scope.screen().grabWindow(scope.winId()).toImage()
    points = [(x, y) for x in range(0, picture.width(), 2) for y in range(0, picture.height(), 4)]
    spectra = [curve.getOriginalDataset() for curve in scope.spectra]
    print(json.dumps({
        "exposed": scope.windowHandle().isExposed(),
        "colours": sorted({picture.pixelColor(*point).name() for point in points}),
        "marks": marks,
        "threshold": [line.value() for line in scope.thresholds if line.isVisible()],
        "peaks": [float(np.nanmax(curve.getOriginalDataset()[1])) for curve in scope.traces],
        "lines_hz": [round(hz[np.argmax(level)]) for hz, level in spectra],
    }), file=sys.stderr)
    scope.close()

Scope.refresh = inspect
with probe_app.installed():
    sys.exit(main())
"""


def hum_and_tone(start, count, _):
    time_s = np.arange(start, start + count) / 1000
    return np.column_stack(
        [16384 * np.sin(2 * np.pi * 50 * time_s), 4096 * np.cos(250 * np.pi * time_s)]
    )


@probe_app.installed()
def test_the_window_draws_traces_spectra_threshold_and_marks(display):
    script = {
        320: lambda board: board.emit("threshold", 8192),
        2560: lambda board: board.emit("trigger", 1),
    }
    with FakeBoard(script, "probe", 1000, ("emg",), 32, speed=1, signal=hum_and_tone) as fake:
        done = subprocess.run(
            [sys.executable, "-c", INSPECTOR, "monitor", "--port", fake.port, "--plot"],
            env={**os.environ, "DISPLAY": display, "QT_QPA_PLATFORM": "xcb"},
            cwd=Path(__file__).parents[1],
            capture_output=True,
            text=True,
            timeout=120,
        )
    if "platform plugin" in done.stderr:
        pytest.skip("Qt's X11 libraries are not installed")
    assert done.returncode == 0, done.stderr
    seen = json.loads(done.stderr.splitlines()[-1])
    assert seen["exposed"] and {"#e5a54b", "#4cd4a0"} <= set(seen["colours"])
    assert sorted(seen["marks"]) == ["calibrate", "trigger"]
    assert seen["threshold"] == [0.25, -0.25]
    assert seen["peaks"] == pytest.approx([0.5, 0.125], abs=0.01)
    assert seen["lines_hz"] == [50, 125]


def test_a_gap_does_not_smear_the_spectrum():
    trace = np.sin(2 * np.pi * np.arange(4096) / 16).astype(np.float32) / 2
    trace[1000:1100] = np.nan
    hz, levels = spectrum_dbfs(trace, 1024, 512)
    assert (hz[levels.argmax()], levels.max()) == (64, pytest.approx(-6.02, abs=0.05))
    assert levels[hz > 200].max() < -120
