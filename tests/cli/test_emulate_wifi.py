"""`biohush emulate --wifi`, and the desktop's tools on the emulated board's radio."""

import contextlib
import itertools
import json
import re
import subprocess
import sys
import urllib.request

import pytest

from biohush_host.cli.main import main
from biohush_host.errors import BiohushError, InputError
from biohush_host.live import LiveBoard


@contextlib.contextmanager
def emulate(*options):
    """Yield what it printed, and the stream of its notes."""
    command = [sys.executable, "-m", "biohush_host", "emulate", "--json", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as emulator:
        try:
            yield json.loads(emulator.stdout.readline()), map(bytes.decode, emulator.stderr)
        finally:
            emulator.kill()


def fetch(address):
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address) as page:
        return page.read()


@pytest.mark.slow
@pytest.mark.parametrize(("mode", "app"), [("hotspot", "stethoscope"), ("join", "ecg")])
def test_a_recording_by_radio_replays_exactly(pico_w_image, tmp_path, capsys, mode, app):
    path = str(tmp_path / "take.wav")
    with emulate("--board", "pico-w", "--wifi", mode, "--app", app, "--harsh") as (served, _):
        assert re.fullmatch(r"http://127\.0\.0\.1:\d+/#key=[\w-]{22,}", served["page"])
        assert b"<script" in fetch(served["page"])
        record = ["--record", path, "--duration", "2", "--json"]
        assert main(["monitor", "--port", served["page"], *record]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert (summary["lost_samples"], summary["dropped_samples"]) == (0, 0)
    assert main(["compare", app, path, "--on", "recording"]) == 0
    assert f"equal: {summary['samples']} samples" in capsys.readouterr().out


@pytest.mark.slow
def test_only_the_key_ousts_a_viewer_and_it_cannot_arm(pico_w_image):
    swallow = emulate("--wifi", "hotspot", "--app", "swallow")
    with swallow as (served, _), LiveBoard(served["page"]) as first:
        with pytest.raises(InputError, match="refuses that key"):
            LiveBoard(served["page"] + "x")
        with pytest.raises(InputError, match="cable"):
            first.set("armed", "yes")
        with LiveBoard(served["page"]) as second:
            with pytest.raises(BiohushError, match="taken over"):
                list(first)
            assert len(list(itertools.islice(second.blocks(), 20))) == 20
            assert second.settings["armed"] == "no"


@pytest.mark.slow
def test_a_board_flashed_with_wifi_serves_its_page(pico_w_image, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with emulate("--board", "pico-w") as (served, notes):
        assert served["page"] is None
        flash = ["flash", "--board", "pico-w", "--app", "ecg", "--port", served["port"]]
        assert main([*flash, "--wifi", "hotspot"]) == 0
        address = next(note for note in notes if "#key=" in note).split()[-1]
        assert b"<script" in fetch(address)
        with LiveBoard(address) as board:
            assert board.info.app == "ecg" and next(board.blocks()).raw.size
        assert main(flash) == 0
        assert "its page is gone" in next(note for note in notes if "page" in note)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--wifi hotspot", "needs an app"),
        ("--wifi hotspot --app ecg --board pico", "has no radio"),
        ("--wifi join --app ecg --board pico-circuitpython", "needs MicroPython"),
        ("--board esp32", "is not emulated"),
        ("--board pico --image circuitpython.uf2", "is not for --board pico"),
    ],
)
def test_what_cannot_be_emulated_is_refused(options, cause, capsys):
    assert main(["emulate", *options.split()]) == 2
    assert cause in capsys.readouterr().err


def test_a_plain_picos_image_has_no_radio(image, capsys):
    assert main(["emulate", "--wifi", "hotspot", "--app", "ecg", "--image", str(image)]) == 2
    assert "has no radio" in capsys.readouterr().err
