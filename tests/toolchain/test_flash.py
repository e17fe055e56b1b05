"""A user's first hour, on the emulator's port. The tests share the board, and run in order."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

from biohush_host.cli.main import main
from biohush_host.errors import BoardError
from biohush_host.job import Job
from biohush_host.link import Connection, SampleBlock
from biohush_host.targets.emulated.pico import Pico
from biohush_host.toolchain.boards import load_board
from biohush_host.toolchain.build import build
from biohush_host.toolchain.flash.repl import open_repl
from support.served import serve

pytestmark = pytest.mark.xdist_group("flash")

OWN_FILES = {
    "main.py": b"import time\nwhile True:\n    time.sleep(1)\n",
    "main.py.bak": b"# an older one\n",
    "lib/mine.py": b"answer = 42\n",
}
SAVED = {"format": 1, "settings": {"band": "off", "cancel": "notch"}}


@pytest.fixture(scope="module")
def pico(image):
    """Half of an earlier flash is on it already, and one of those files is damaged."""
    files = build(load_board("pico"), Job.create("ecg"))
    kept = {path: code for path, code in files.items() if "/link/" not in path and "/" in path}
    kept["lib/biohush/engine.mpy"] = b"damaged"
    return Pico(image, kept | OWN_FILES | {"biohush-ecg.json": json.dumps(SAVED).encode()})


def test_flash_installs_the_app_and_keeps_the_users_files(pico, capsys):
    with serve(pico) as port:
        arguments = ["--board", "pico", "--app", "ecg", "--set", "cancel=auto", "--port", port]
        assert main(["flash", *arguments, "--json"]) == 0
        with Connection(port) as connection:
            settings = connection.hello().settings
    said = capsys.readouterr()
    result, held = json.loads(said.out), pico.files()
    steps = list(dict.fromkeys(line.split()[0] for line in said.err.splitlines()))
    assert steps == ["looking", "checking", "kept", "copying", "starting"]
    wanted = build(load_board("pico"), Job.create("ecg"))
    assert {path: held[path] for path in wanted} == wanted
    assert 0 < result["copied"] < result["files"] == len(wanted)
    assert held["main.py.bak1"] == OWN_FILES["main.py"]
    assert all(held[path] == OWN_FILES[path] for path in ("main.py.bak", "lib/mine.py"))
    assert (settings["band"], settings["cancel"]) == ("off", "auto")


def test_plain_mpremote_gets_in_while_it_streams(pico):
    with serve(pico) as port:
        connection = Connection(port)
        connection.command("stream", "frames")
        while not any(isinstance(message, SampleBlock) for message in connection.read()):
            pass
        connection._serial.close()  # as a program that is killed would
        command = ["-m", "mpremote", "connect", port, "exec", "import mine; print(mine.answer)"]
        done = subprocess.run([sys.executable, *command], capture_output=True, text=True)
    assert done.stdout.split() == ["42"]
    assert not any(channel.active for channel in pico.mcu.dma.channels)


def test_a_board_at_its_prompt_is_told_from_a_dead_one(pico):
    pico.interrupt()
    refused = pytest.raises(BoardError, match="no app runs")
    with serve(pico) as port, Connection(port) as connection, refused:
        connection.hello()


@pytest.mark.slow
def test_compare_streams_a_file_through_the_board(pico, tmp_path, capsys):
    path = tmp_path / "noise.wav"
    soundfile.write(path, np.random.default_rng(3).uniform(-0.5, 0.5, 700), 500)
    with serve(pico) as port:
        assert main(["compare", "ecg", str(path), "--on", port]) == 0
    assert "equal: 700 samples" in capsys.readouterr().out


@pytest.mark.slow
def test_pytest_board_runs_the_exactness_tests(pico):
    tests = Path(__file__).parents[1] / "targets/board"
    with serve(pico) as port:
        options = ["--board", port, "--board-seconds", "0.3", "-k", "ecg and auto", "-q"]
        done = subprocess.run(
            [sys.executable, "-m", "pytest", str(tests), *options], capture_output=True, text=True
        )
    assert "1 passed" in done.stdout, done.stdout


def test_a_file_that_arrives_wrong_is_noticed(pico):
    with serve(pico) as port, open_repl(port) as repl:
        repl.run("class binascii:\n a2b_base64 = lambda text: b'wrong'")
        with pytest.raises(BoardError, match="did not arrive whole"):
            repl.copy({"note.txt": b"right"}, print)


def test_the_wrong_kind_of_board_is_refused_untouched(pico, capsys):
    before = pico.files()
    with serve(pico) as port:
        assert main(["flash", "--board", "pico2", "--app", "ecg", "--port", port]) == 1
    assert "fix --board" in capsys.readouterr().err
    assert pico.files() == before
