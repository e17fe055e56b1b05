"""`biohush monitor --record`, in each format, down to a kill and a full disk."""

import json
import signal
import subprocess
import sys
import time
from contextlib import suppress

import numpy as np
import pytest
import soundfile

from biohush_host.cli.main import main
from biohush_host.errors import InputError
from biohush_host.job import Change
from biohush_host.recordings import Feed, list_recordings, open_recording
from support.fake_board import FakeBoard, ramps

RATE = 8000
CHANNELS = ["chest", "ambient", "output"]
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


@pytest.fixture(params=["wav", "csv", "edf"])
def path(request, tmp_path):
    return tmp_path / f"take.{request.param}"


def record(path, *options, script=None, **board):
    with FakeBoard(script, **board) as fake:
        return main(["monitor", "--port", fake.port, "--record", str(path), *options]), fake


def start(fake, path, prelude=""):
    program = f"{prelude}\nfrom biohush_host.cli.main import main\nraise SystemExit(main())"
    command = [
        sys.executable,
        "-B",
        "-c",
        program,
        "monitor",
        "--port",
        fake.port,
        "--record",
        path,
    ]
    return subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
    )


def samples_in(path):
    recording = open_recording(path, channels=CHANNELS)
    return Feed(recording, recording.rate_hz).read()


def frames_others_find(path):
    """The length according to a reader that is not ours."""
    if path.suffix == ".wav":
        return soundfile.info(path).frames
    if path.suffix == ".csv":
        return len(np.loadtxt(path, delimiter=",", skiprows=1))
    with pytest.importorskip("pyedflib").EdfReader(str(path)) as edf:
        return edf.getNSamples()[0]


def test_a_recording_holds_samples_gaps_changes_and_settings(path, capsys):
    script = {
        800: lambda board: board.lose(32),
        1632: lambda board: board.change("band", "diaphragm"),
        2432: lambda board: board.drop(3),
    }
    status, fake = record(
        path, "--duration", "0.601", "--set", "volume=-6", "--json", script=script
    )
    expected = ramps(0, 4808, 3)
    expected[800:832] = expected[2432:2912] = 0
    assert status == 0 and ["restart"] in fake.commands
    np.testing.assert_array_equal(samples_in(path), expected)
    assert frames_others_find(path) >= 4808

    recording = open_recording(path)
    capture = recording.capture
    assert recording.names == capture.inputs == CHANNELS[:2]
    assert (capture.app, capture.from_restart) == ("stethoscope", True)
    assert (capture.settings["volume"], capture.settings["band"]) == ("-6", "extended")
    assert capture.changes == [Change(1632, "band", "diaphragm")]
    assert (capture.lost, capture.dropped) == ([(800, 32)], [(2432, 480)])
    assert list_recordings(path.parent) == [path]
    summary = json.loads(capsys.readouterr().out)
    assert [summary[key] for key in ("samples", "lost_samples", "dropped_samples")] == [
        4808,
        32,
        480,
    ]


def test_csv_flags_the_rows_that_were_lost(tmp_path):
    record(tmp_path / "a.csv", "--duration", "0.1", script={160: lambda board: board.drop(1)})
    flags = np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1)[:, -1]
    assert np.flatnonzero(flags).tolist() == list(range(160, 320))


def test_events_are_recorded_at_their_own_time(path):
    script = {512: lambda board: board.emit("confidence", 725, offset=-12)}
    speech = {"app": "speech", "rate_hz": 500, "inputs": ("ch1",), "span": 16}
    record(path, "--duration", "2", script=script, **speech)
    if path.suffix == ".edf":
        with pytest.importorskip("pyedflib").EdfReader(str(path)) as edf:
            onsets, _, texts = edf.readAnnotations()
        assert dict(zip(texts, onsets, strict=True))["confidence: 72.5"] == 1
    else:
        assert (
            "\n1.000000,confidence,72.5\n" in path.with_name(path.name + ".events.csv").read_text()
        )


def test_no_restart_leaves_the_app_alone(tmp_path):
    _, fake = record(tmp_path / "a.wav", "--duration", "0.1", "--no-restart")
    assert ["restart"] not in fake.commands
    assert not open_recording(tmp_path / "a.wav").capture.from_restart


def test_a_recording_is_replaced_only_on_request(path, capsys):
    path.write_text("yesterday's")
    status, fake = record(path, "--duration", "0.1")
    assert (status, fake.commands, path.read_text()) == (2, [], "yesterday's")
    assert "--overwrite" in capsys.readouterr().err
    assert record(path, "--overwrite", "--set", "band=none")[0] == 2
    assert path.read_text() == "yesterday's"
    assert record(path, "--duration", "0.1", "--overwrite")[0] == 0
    assert len(samples_in(path)) == 800


@pytest.mark.parametrize("name", ["take.mp3", "absent/take.wav"])
def test_a_bad_name_is_refused_before_the_board_is_touched(tmp_path, name):
    status, fake = record(tmp_path / name)
    assert (status, fake.commands) == (2, [])


@posix_only
@pytest.mark.parametrize("ending", ["SIGKILL", "SIGTERM"])
def test_a_kill_costs_less_than_a_second(path, ending):
    sent = 2 * RATE + 1600

    def nearly_all_stored():
        with suppress(InputError):
            return open_recording(path).frames > sent - RATE / 2

    fake = FakeBoard({sent: FakeBoard.unplug})
    fake.script_may_run.clear()  # so the board freezes there, and nothing later can flush the file
    with fake, start(fake, path) as monitor:
        stored = any(nearly_all_stored() or time.sleep(0.3) for _ in range(200))
        monitor.send_signal(getattr(signal, ending))
    samples = samples_in(path)
    assert stored and monitor.returncode == (0 if ending == "SIGTERM" else -signal.SIGKILL)
    np.testing.assert_array_equal(samples, ramps(0, len(samples), 3))
    assert frames_others_find(path) >= len(samples) > sent - RATE / 2
    assert open_recording(path).capture.settings["band"] == "extended"


@posix_only
def test_a_full_disk_leaves_a_sound_file_and_says_so(path):
    room = 400_001
    limit = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))"
    with FakeBoard() as fake, start(fake, path, limit) as monitor:
        error = monitor.communicate(timeout=60)[1]
    assert monitor.returncode == 2 and len(error.splitlines()) == 1
    assert "stopped recording" in error
    samples = samples_in(path)
    np.testing.assert_array_equal(samples, ramps(0, len(samples), 3))
    assert frames_others_find(path) == len(samples)
    bytes_a_second = path.stat().st_size / len(samples) * RATE
    assert room - path.stat().st_size < bytes_a_second
