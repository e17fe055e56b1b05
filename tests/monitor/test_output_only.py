"""A poor link leaves the inputs out in mid-stream. Nothing may pass them off as a flat signal."""

import json
from types import SimpleNamespace

import numpy as np
import pytest

from biohush_host.cli.main import main
from biohush_host.job import Job
from biohush_host.live import Block, LiveBoard, Mark
from biohush_host.monitor.listener import Listener
from biohush_host.recordings import Capture, Feed, open_recording
from biohush_host.recordings.capture import read_capture
from biohush_host.targets import open_target
from support.fake_board import FakeBoard, ramps

POOR = {
    800: lambda board: board.leave_inputs_out(),
    1600: lambda board: board.leave_inputs_out(False),
    2400: lambda board: board.leave_inputs_out(),
}


def record(path, script=POOR, **board):
    with FakeBoard(script, **board) as fake:
        words = ["--port", fake.port, "--record", str(path), "--duration", "0.39", "--json"]
        assert main(["monitor", *words]) == 0


def test_a_program_gets_nan_for_the_inputs_and_a_mark_at_each_end():
    items = []
    with FakeBoard(POOR) as fake, LiveBoard(fake.port) as board:
        for item in board:
            items.append(item)
            if isinstance(item, Block) and item.sample == 2240:
                break
    blocks = [it for it in items if isinstance(it, Block)]
    expected = ramps(0, 2400, 3).astype(float)
    expected[800:1600, :2] = np.nan
    np.testing.assert_array_equal(np.vstack([it.raw for it in blocks]), expected[:, :2])
    np.testing.assert_array_equal(np.hstack([it.clean for it in blocks]), expected[:, 2])
    assert {it.clean.dtype.name for it in blocks} == {"int64"}
    assert [it.has_inputs for it in blocks] == [True] * 5 + [False] * 5 + [True] * 5
    marks = [it for it in items if isinstance(it, Mark)]
    assert marks == [(0.1, "output_only", "1"), (0.2, "output_only", "0")]


@pytest.mark.parametrize("suffix", ["wav", "csv", "edf"])
def test_the_monitor_says_so_and_a_recording_says_where(tmp_path, capsys, suffix):
    record(path := tmp_path / f"take.{suffix}")
    summary, said = capsys.readouterr()
    assert "from 0.1 s the board sends only its output" in said and "back at 0.2 s" in said
    last_line = said.splitlines()[-1]
    assert "inputs not sent" in last_line and "output -" in last_line and "chest" not in last_line
    assert json.loads(summary)["output_only_samples"] == 800 + 720
    assert json.loads(summary)["events"] == {}

    recording = open_recording(path, channels=["chest", "ambient", "output"])
    expected = ramps(0, 3120, 3)
    expected[800:1600, :2] = expected[2400:, :2] = 0
    np.testing.assert_array_equal(Feed(recording, 8000).read(), expected)
    assert recording.capture.output_only == [slice(800, 1600), slice(2400, None)]
    assert "from 0.1 s to 0.2 s, and 1 more time(s), a poor link" in " ".join(recording.notes)
    if suffix == "csv":
        flags = np.loadtxt(path, delimiter=",", skiprows=1)[:, -1]
        np.testing.assert_array_equal(flags, 2 * (expected[:, 0] == 0))


@pytest.mark.parametrize(
    ("options", "blank"), [([], [0, 1]), (["--channels", "output,chest"], [1])]
)
def test_view_leaves_the_missing_inputs_blank(tmp_path, monkeypatch, options, blank):
    record(path := tmp_path / "take.wav")
    shown = []

    def review(sheet, *_):
        shown.append(sheet)
        raise SystemExit

    monkeypatch.setattr("biohush_host.cli.view.Review", review)
    with pytest.raises(SystemExit):
        main(["view", str(path), *options])
    expected = np.zeros(shown[0].samples.shape, bool)
    expected[800:1600, blank] = expected[2400:, blank] = True
    np.testing.assert_array_equal(np.isnan(shown[0].samples), expected)


def test_compare_replays_up_to_the_stretch_and_says_why_it_stops(tmp_path, capsys):
    job = Job.create("stethoscope")
    inputs = ramps(0, 3200, 2) // 64 * 16
    rows = np.column_stack([inputs, open_target("reference").run_all(job, inputs).output])

    def signal(start, count, _):
        return rows[start % len(rows) :][:count]

    record(tmp_path / "later.edf", signal=signal)
    record(tmp_path / "at once.edf", {0: POOR[800]}, signal=signal)
    capsys.readouterr()
    assert main(["compare", "stethoscope", str(tmp_path / "later.edf"), "--on", "recording"]) == 0
    verdict = "equal: 800 samples; not replayed from 0.1 s, as it lacks inputs"
    assert verdict in capsys.readouterr().out
    assert main(["compare", "stethoscope", str(tmp_path / "at once.edf"), "--on", "recording"]) == 2
    assert "cannot be replayed: from 0 s to its end a poor link" in capsys.readouterr().err


def test_a_stretch_that_ends_as_a_recording_starts_is_none():
    opening = Capture("stethoscope", {}, ["chest"], 8000, True).opening_marks()
    marks = [*opening, Mark(0, "output_only", "1"), Mark(0, "output_only", "0")]
    assert read_capture("take.edf", marks).output_only == []


def test_a_listener_who_chose_the_raw_input_hears_the_output_meanwhile():
    speaker = SimpleNamespace()
    listener = Listener(Capture("stethoscope", {}, ["chest"], 8000, False), speaker)
    chest, output = (8192 * np.sin(2 * np.pi * hz * np.arange(4000) / 8000) for hz in (500, 250))
    listener.raw = True
    listener.handle([Block(0, np.column_stack([np.nan * chest, output]))])
    listener.handle([Block(4000, np.column_stack([chest, output]).astype(int))])
    halves = speaker.sound(6400, 8000).reshape(2, -1)[:, -1600:]
    pitches_hz = 5 * np.abs(np.fft.rfft(halves)).argmax(axis=1)
    assert pitches_hz == pytest.approx([250, 500], rel=0.02)  # the buffer plays up to 1% fast
