"""The two promises: release 1's programs still run, and its files still open, whole."""

import json
import shutil
import subprocess
import sys
import zlib
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from biohush import store
from biohush_host import moved
from biohush_host.apps.ecg import synthetic as ecg
from biohush_host.apps.stethoscope import synthetic as stethoscope
from biohush_host.apps.swallow import synthetic as swallow
from biohush_host.cli.main import main
from biohush_host.job import Job
from biohush_host.link import Decoder, SampleBlock
from biohush_host.recordings import open_recording
from biohush_host.targets import open_target
from biohush_host.toolchain.boards import load_board
from biohush_host.trainer.history import History
from biohush_host.trainer.session import Session

FILES = Path(__file__).parent / "release_1"
EXPECTED = json.loads((FILES / "expected.json").read_text())
SIGNALS = {
    "stethoscope": lambda: stethoscope.scene(0.512, 1)[0],
    "ecg": lambda: ecg.scene(2.56, 500, 1),
    "swallow": lambda: swallow.scene(16, 1)[0][3000:5560],
}


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(FILES, tmp_path / "files"))


def checksum(samples):
    return zlib.crc32(samples.astype("<i2").tobytes())


@pytest.mark.parametrize("module", EXPECTED["names"])
def test_every_offered_name_imports_by_its_old_path(module):
    found = import_module(f"biohush_host.{module}")
    assert [name for name in EXPECTED["names"][module] if not hasattr(found, name)] == []
    assert found is import_module(moved.present_name(f"biohush_host.{module}") or found.__name__)


def test_the_table_leads_to_modules_that_exist():
    assert [new for new in moved.MOVED.values() if not find_spec(f"biohush_host.{new}")] == []
    with pytest.raises(ModuleNotFoundError):
        import_module("biohush_host.design.nothing")


def test_old_programs_run_in_a_fresh_process():
    program = """
from biohush_host.design import mains, stethoscope
from biohush_host.speech import model
from biohush_host import images
import biohush_host.boards.pins
assert mains.tables and stethoscope.tables and model.SpeechModel and images.find
assert biohush_host.boards.pins is biohush_host.toolchain.boards.pins
"""
    subprocess.run([sys.executable, "-c", program], check=True)
    command = [sys.executable, "-m", "biohush_host.package"]
    assert json.loads(subprocess.check_output(command))["urls"]


@pytest.mark.parametrize("name", ["stethoscope.wav", "ecg.csv", "swallow.edf"])
def test_a_recording_replays_to_what_the_board_played(name, capsys):
    assert main(["compare", Path(name).stem, name, "--on", "recording"]) == 0
    assert f"equal: {open_recording(name).frames} samples" in capsys.readouterr().out


@pytest.mark.parametrize("app", SIGNALS)
def test_a_flashed_config_gives_the_samples_that_it_gave(app, unix_port, monkeypatch):
    config = json.loads(Path(f"config-{app}.json").read_text())
    monkeypatch.setattr(Job, "config", lambda job: config)
    job, signal = Job.create(app), SIGNALS[app]()
    output = unix_port.run_all(job, job.digitise(signal).reshape(len(signal), -1)).output
    assert checksum(output) == EXPECTED["outputs"][app]


def test_saved_settings_are_taken_over():
    spec = Job.create("swallow").spec
    settings = store.load_settings(spec, spec.format(spec.parse({})))[0]
    assert [settings[name] for name in ("armed", "per_minute", "pulse")] == ["no", "5", "250"]


@pytest.mark.parametrize("name", EXPECTED["wiring"])
def test_a_board_file_gives_the_same_pins(name):
    board, before = load_board(f"boards/{name}.toml"), EXPECTED["wiring"][name]
    now = board.wiring(board.job("swallow"))
    for role in ("inputs", "output", "trigger", "buttons"):
        assert now[role] == before[role]
    assert now["leds"][: len(before["leds"])] == before["leds"]
    assert board.wiring(board.job("ecg"))["inputs"]


def test_serial_frames_decode():
    messages = Decoder().feed(Path("frames.bin").read_bytes())
    samples = np.concatenate([it.data for it in messages if isinstance(it, SampleBlock)])
    assert checksum(samples) == EXPECTED["frames"]


def test_a_speech_model_gives_the_same_answers_to_its_session():
    session, job = Session.load(Path("session")), Job.create("speech", {"model": "model.json"})
    assert (session.person, [label for label, _ in session.attempts]) == ("P01", ["ah", "=oh"] * 6)
    samples = np.rint(32768 * open_recording(session.signal).read()).astype(int)
    events = open_target("reference").run_all(job, samples).events
    assert [job.event_text(it) for it in events if it.name == "class"] == EXPECTED["answers"]


def test_practice_records_open():
    history = History("P01", Path("practice"))
    assert [(it.answer, it.confidence, it.efforts) for it in history.attempts] == [
        (answer, 91.5, [40, 62.5]) for answer in ("ah", "=oh")
    ]
