"""Each app on stock MicroPython on a whole emulated ESP32 and C3, beside a boot.py of 8 kB."""

import contextlib
import json

import pytest
from whole_chip import Console, powered

from biohush_host.link import Health, OutputBlock
from biohush_host.measure.bench import attached
from biohush_host.measure.bench.trial import Trial
from biohush_host.measure.doctor import stopped
from biohush_host.toolchain.boards import load_board
from biohush_host.toolchain.build import build
from biohush_host.toolchain.flash.repl import open_repl
from support.speech_sizes import largest_model

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def patience(monkeypatch):
    monkeypatch.setattr("biohush_host.toolchain.flash.repl._PATIENCE_S", 600)
    monkeypatch.setattr("biohush_host.toolchain.flash.repl._EMULATED_ENTRY_S", (300,))


CASES = [(name, app) for name in ("esp32", "esp32-c3") for app in load_board(name).apps]


@contextlib.contextmanager
def running(board, job, folder, watchdogs=False):
    files = build(board, job)
    config = json.loads(files["biohush.json"])
    config["wiring"]["buttons"] = []  # with no pull-ups in the emulator, each would be held down
    files["biohush.json"] = json.dumps(config).encode()
    with (
        powered(board, files, folder, watchdogs) as port,
        contextlib.closing(Console(port)) as chip,
    ):
        chip.wait_for_start(lambda: chip.of_kind(Health))
        yield chip, port


def job_for(board, app, folder):
    settings = {"link": "frames"}
    if app == "speech":
        settings["model"] = largest_model(board, folder)
    return board.job(app, settings)


@pytest.mark.parametrize(("name", "app"), CASES)
def test_an_app_starts_restarts_20_times_and_passes_the_doctor(name, app, tmp_path):
    board = load_board(name)
    with running(board, job_for(board, app, tmp_path), tmp_path) as (chip, port):
        first = chip.of_kind(Health)[0].counters
        assert first["heap_free"] + chip.command("hello")["heap_to_grow"] >= 10_000
        for _ in range(20):
            assert "error" not in chip.command("restart")
        last = chip.next_health()
        print(name, app, first, last)
        assert last["load_permille"] > 0 and 0 < last["heap_free"] < 100_000
        chip.close()
        with open_repl(port, restart=False) as repl:
            stopped.load_helpers(repl)
            assert stopped.files_check(repl, repl.identify(), repl.config).passed
            with contextlib.closing(stopped.Probe(repl)) as probe:
                assert probe.kernels_check().passed
                assert probe.timing().rate_hz == pytest.approx(probe.rate_hz, rel=0.05)


def test_the_stethoscope_sends_its_output_alone_through_restarts(tmp_path):
    board = load_board("esp32")
    with running(board, job_for(board, "stethoscope", tmp_path), tmp_path) as (chip, _):
        usual = [chip.next_health() for _ in range(8)]
        assert "error" not in chip.command("stream", "output")
        alone = [chip.next_health() for _ in range(8)]
        print([[it["load_permille"] for it in reports] for reports in (usual, alone)], alone[-1])
        assert alone[-1]["dropped"] == 0 and alone[-1]["lost"] == usual[-1]["lost"]
        for _ in range(3):
            assert "error" not in chip.command("restart")
        chip.messages.clear()
        chip.next_health()
        chip.next_health()
        assert {(it.step, it.data.shape) for it in chip.of_kind(OutputBlock)} == {(2, (80, 1))}


@pytest.mark.parametrize(("name", "app"), CASES)
def test_the_bench_completes(name, app, tmp_path, monkeypatch):
    """Its files are there already, and are left: copying or removing them takes many minutes."""
    monkeypatch.setattr(attached, "_REMOVE", "pass")
    trial = Trial.create(load_board(name), app, "auto")
    files = build(trial.board, trial.job) | trial.extra_files()
    copied = {f"{attached.FOLDER}/{path}": content for path, content in files.items()}
    with powered(trial.board, copied, tmp_path) as port:
        with contextlib.closing(Console(port)) as chip:
            chip.wait_for_start(lambda: "help()" in chip.text)
        (figures,) = attached.measure_all(port, [trial], print)
    print(name, app, figures.load_percent, figures.heap_free)
    assert 0 < figures.load_percent < 100 and figures.kernels


@pytest.mark.parametrize("name", ["esp32", "esp32-c3"])
def test_an_armed_trigger_feeds_its_watchdog_and_leaves_the_prompt_alive(name, tmp_path):
    board = load_board(name)
    with running(board, job_for(board, "swallow", tmp_path), tmp_path, watchdogs=True) as (chip, _):
        resets = chip.text.count("rst:")
        assert "error" not in chip.command("set", "armed", "yes")
        for _ in range(12):  # three times the watchdog's second
            chip.next_health()
        assert chip.command("get")["settings"]["armed"] == "yes"
        chip.socket.sendall(b"\x03")
        chip.wait(lambda: "help()" in chip.text)
        chip.socket.sendall(b"import time; time.sleep(4); print('still', 'here')\r")
        chip.wait(lambda: "still here" in chip.text)
        assert chip.text.count("rst:") == resets
