"""`biohush view`: what it loads, and its window on a virtual screen and sound card."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
import soundfile

from biohush_host.cli import view
from biohush_host.cli.main import _parse, main
from biohush_host.job import Job
from biohush_host.link.timeline import Block, Missing
from biohush_host.monitor.recorder import Recorder
from biohush_host.recordings import Capture, open_recording
from biohush_host.recordings.capture import Mark, read_marks
from biohush_host.views.sheet import Sheet

# Runs the command as it is, pressing keys in its window and noting what each one shows.
INSPECTOR = """
import json, sys
import numpy as np
from PySide6.QtCore import Qt, QTimer
from PySide6.QtTest import QTest
from biohush_host.cli.main import main
from biohush_host.views.viewer import Viewer

def seen(viewer):
    image = viewer.spectrogram.image
    return {
        "range_s": [round(edge, 1) for edge in viewer.view.viewRange()[0]],
        "marks": {it.label.format: it.value() for it in viewer.mark_lines.lines if it.isVisible()},
        "loudest_hz": 1000 * int(image.image.mean(axis=0).argmax()) / (image.image.shape[1] - 1),
        "text": viewer.readings.text().replace("&nbsp;", " "),
    }

def explore(viewer):
    views = [seen(viewer)]
    for key in (Qt.Key_Right, Qt.Key_Plus, Qt.Key_C, Qt.Key_0):
        QTest.keyClick(viewer, key)
        views.append(seen(viewer))
    QTest.keyClick(viewer, Qt.Key_Space)
    while (viewer.playing_at_s or 0) < 1 and "no sound" not in seen(viewer)["text"]:
        QTest.qWait(20)
        __import__("time").sleep(0.02)
    print(json.dumps(views))
    QTest.keyClick(viewer, "q")

Viewer.showEvent = lambda viewer, _: QTimer.singleShot(0, lambda: explore(viewer))
sys.exit(main())
"""


def sheet_for(*words):
    return view.open_sheet(_parse(["view", *map(str, words)]))


def record(path):
    """Twenty seconds: 500 Hz at the chest and 250 Hz at the output, with a gap and some events."""
    phase = 2 * np.pi * np.arange(160_000) / 8000
    data = np.column_stack([16384 * np.sin(500 * phase), 8192 * np.sin(250 * phase)]).astype(int)
    marks = [Mark(2, "s1", "0"), Mark(12, "s2", "0"), Mark(3, "heart_rate", "72.5")]
    gap = Missing(144_000, 800, "lost")
    with Recorder(path, Capture("stethoscope", {}, ["chest"], 8000, True)) as recorder:
        recorder.handle([*marks, Block(0, data[:144_000]), gap, Block(144_800, data[144_800:])])
    return path


@pytest.mark.parametrize("name", ["take.wav", "take.edf"])
def test_a_boards_recording_opens_with_its_output_events_and_gaps(tmp_path, name):
    sheet = sheet_for(record(tmp_path / name))
    assert (sheet.names, sheet.seconds) == (["chest", "output"], 20)
    assert [mark.name for mark in sheet.marks] == ["s1", "heart_rate", "s2"]
    assert np.nanmax(sheet.samples, axis=0).tolist() == [0.5, 0.25]
    assert np.array_equal(np.isnan(sheet.samples[:, 0]).nonzero()[0], np.arange(144_000, 144_800))


def test_with_an_app_it_shows_what_run_writes_in_the_files_own_unit(tmp_path):
    source, output, events = (tmp_path / name for name in ("in.csv", "out.csv", "events.csv"))
    np.savetxt(source, Job.create("ecg").example() / 10_000, header="ECG (mV)", comments="")
    options = [str(source), "--rate", "500"]
    assert main(["run", "ecg", *options, "-o", str(output), "--events", str(events)]) == 0
    sheet = sheet_for(*options, "--app", "ecg")
    assert sheet.units == ["mV", "mV"]
    assert sheet.samples[:, 1] == pytest.approx(open_recording(output).read()[:, 0], abs=1e-3)
    written = sorted(read_marks(events), key=lambda mark: mark.time_s)
    assert sheet.marks == written == sheet_for(*options, "--events", events).marks
    assert sum(mark.name == "beat" for mark in written) > 5


def test_of_many_channels_the_first_are_shown_with_a_note(tmp_path, capsys):
    soundfile.write(tmp_path / "many.wav", np.tile(np.arange(12) / 16, (100, 1)), 1000)
    assert sheet_for(tmp_path / "many.wav").samples[0].tolist() == list(np.arange(7) / 16)
    assert "7 of 12 channels" in capsys.readouterr().err


@pytest.mark.parametrize(
    "stretch", [(0, 3_000_000), (1_200_000, 1_300_000), (1_234_500, 1_234_600)]
)
def test_one_sample_is_seen_at_every_zoom_with_few_points(stretch):
    samples = np.zeros((3_000_000, 1))
    samples[1_234_567] = 1
    times_s, points = Sheet(["x"], [""], 1000, [samples], []).traces(*stretch)
    assert len(points) < 4000 and points.max() == 1
    assert times_s[points.argmax()] == pytest.approx(1234.567, abs=np.ptp(stretch) / 500_000)


def test_the_window_scrolls_zooms_marks_and_plays(display, sound_card, tmp_path):
    done = subprocess.run(
        [sys.executable, "-c", INSPECTOR, "view", record(tmp_path / "take.wav")],
        env=os.environ | sound_card.env | {"DISPLAY": display, "QT_QPA_PLATFORM": "xcb"},
        capture_output=True,
        text=True,
        timeout=120,
    )
    if "platform plugin" in done.stderr:
        pytest.skip("Qt's X11 libraries are not installed")
    assert done.returncode == 0, done.stderr
    first, scrolled, zoomed, chest, whole = views = json.loads(done.stdout)
    ranges = [[0, 10], [5, 15], [7.5, 12.5], [7.5, 12.5], [0, 20]]
    assert [view["range_s"] for view in views] == ranges
    assert (first["marks"], scrolled["marks"]) == ({"S1": 2}, {"S2": 12})
    assert whole["marks"] == {"S1": 2, "S2": 12}
    assert "72.5 beats a minute" in first["text"]
    assert (zoomed["loudest_hz"], chest["loudest_hz"]) == (250, 500)
    assert len(sound_card.when_heard(500, 0.45)) and not len(sound_card.when_heard(250, 0.1))
