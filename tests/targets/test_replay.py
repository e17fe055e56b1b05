"""What a recording is judged by, and how one from an earlier release replays."""

import numpy as np
import pytest

from biohush import __version__
from biohush_host.cli.main import main
from biohush_host.job import Job, app_spec
from biohush_host.link.timeline import Block
from biohush_host.monitor.recorder import Recorder
from biohush_host.recordings import open_recording
from biohush_host.recordings.capture import Capture, Mark, marks_path
from biohush_host.targets import open_target
from biohush_host.targets.runs.task import Task


def record(path, firmware=__version__, leave_out=None, samples=6000):
    """Twelve seconds of ECG, as a faultless board would have sent them."""
    job = Job.create("ecg")
    raw = job.digitise(np.resize(job.example(), (samples, 1)))
    result = open_target("reference").run_all(job, raw)
    settings = job.spec.format(job.settings)
    marks = [Mark(it.sample / 500, it.name, job.event_text(it)) for it in result.events]
    if leave_out:
        marks.remove(next(mark for mark in marks if mark.name == leave_out))
    with Recorder(path, Capture("ecg", settings, ["ecg"], 500, True, firmware=firmware)) as file:
        file.handle([*marks, Block(0, np.column_stack([raw, result.output]))])
    return ["compare", "ecg", str(path), "--on", "recording", "--plot", f"{path}.png"]


@pytest.mark.parametrize("name", ["take.wav", "take.edf"])
def test_a_recording_is_judged_by_its_events_too(tmp_path, capsys, name):
    assert main(record(tmp_path / name)[:-2]) == 0
    assert " events" in capsys.readouterr().out
    assert open_recording(tmp_path / name).capture.firmware == __version__
    assert main(record(tmp_path / f"lacking-{name}", leave_out="beat")) == 1
    assert "DIFFERENT, in the events" in capsys.readouterr().out


def test_an_edf_file_that_ends_in_the_middle_of_a_record_is_judged_too(tmp_path, capsys):
    assert main(record(tmp_path / "take.edf", samples=6016)[:-2]) == 0
    assert "equal: 6016 samples" in capsys.readouterr().out


def test_a_recording_with_no_version_is_release_1_and_judged_by_its_samples(tmp_path, capsys):
    command = record(tmp_path / "take.wav", leave_out="beat")[:-2]
    marks = marks_path(tmp_path / "take.wav")
    rows = marks.read_text().splitlines(keepends=True)
    marks.write_text("".join(row for row in rows if ",firmware," not in row))
    assert main(command) == 0
    assert "by its samples alone, since firmware 1.0.0" in capsys.readouterr().out


def test_a_setting_that_a_recording_lacks_takes_its_former_value(tmp_path, monkeypatch):
    record(tmp_path / "take.wav")
    marks = marks_path(tmp_path / "take.wav")
    marks.write_text(marks.read_text().replace("0.000000,setting,band=diagnostic\n", ""))
    monkeypatch.setattr(app_spec("ecg"), "former", {"band": "off", "gain": "2"})
    settings = Task.create("ecg", {}, open_recording(tmp_path / "take.wav")).job.settings
    assert (settings["band"], settings["gain"]) == ("off", app_spec("ecg").setting("gain").default)
