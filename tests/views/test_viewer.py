"""`biohush view`: what it loads. tests/page has what it shows."""

import numpy as np
import pytest
import soundfile
from websockets.sync.client import connect

from biohush_host.cli import view
from biohush_host.cli.main import _parse, main
from biohush_host.job import Job
from biohush_host.recordings import open_recording
from biohush_host.recordings.capture import read_marks
from biohush_host.views.sheet import Sheet
from support.takes import record_tones


def sheet_for(*words):
    return view.open_sheet(_parse(["view", *map(str, words)]))


@pytest.mark.parametrize("name", ["take.wav", "take.edf"])
def test_a_boards_recording_opens_with_its_output_events_and_gaps(tmp_path, name):
    sheet = sheet_for(record_tones(tmp_path / name))
    assert (sheet.names, sheet.seconds) == (["chest", "output"], 20)
    assert [mark.name for mark in sheet.marks] == ["s1", "heart_rate", "note", "s2"]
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


@pytest.mark.parametrize("group", [1, 16, 256, 4096, 65536])
def test_one_sample_is_seen_in_its_place_at_every_zoom(group):
    samples = np.zeros((3_000_000, 1))
    samples[1_234_567] = 1
    step = max(1, group // 2)
    first = 1_234_567 // step // 4000 * 4000
    points = Sheet(["x"], [""], 1000, [samples], []).points(group, first, first + 4000)
    assert len(points) <= 4000 and points.max() == 1
    assert abs((first + points.argmax()) * step - 1_234_567) < group


def test_it_opens_a_browser_and_ends_when_the_page_is_closed(tmp_path, monkeypatch, capsys):
    def browse(address):
        with connect(address.replace("http", "ws").replace("review.html#", "link?"), proxy=None):
            opened.append(address)

    opened = []
    monkeypatch.setenv("BROWSER", "any")
    monkeypatch.setattr("webbrowser.open", browse)
    monkeypatch.setattr("biohush_host.views.page.server._RELOAD_S", 0)
    assert main(["view", str(record_tones(tmp_path / "take.wav"))]) == 0
    assert capsys.readouterr().out == f"the page is at {opened[0]}\n"
