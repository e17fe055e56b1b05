"""Files as Notepad saves them, and consoles that lack a character."""

import io
import sys

import numpy as np
import pytest

from biohush_host.apps.speech.protocol import read_activities
from biohush_host.cli.main import COMMANDS, main
from biohush_host.errors import InputError
from biohush_host.toolchain.boards import load_board

BOARD = """format = 1
name = "Zoë board"
chip = "rp2040"
runtime = "micropython"
image = "RPI_PICO-20251209-v1.27.0.uf2"

[apps.ecg]
inputs = [26]
output = 16
"""
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_board_files_and_protocols_open(tmp_path, encoding, end):
    (tmp_path / "my.toml").write_text(BOARD, encoding, newline=end)
    board = load_board("my.toml")
    assert (board.name, board.apps) == ("Zoë board", {"ecg": {"inputs": [26], "output": 16}})
    (path := tmp_path / "words.txt").write_text("yes\nsmile:4\ncafé", encoding, newline=end)
    assert read_activities(path) == [("yes", 2), ("smile", 4), ("café", 2)]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows says which code page it is")
def test_another_code_page_may_garble_a_comment_but_never_a_label(tmp_path):
    (tmp_path / "my.toml").write_text("# плата\n" + BOARD.replace("ë", "e"), "cp1251")
    assert load_board("my.toml").apps["ecg"]["inputs"] == [26]
    (path := tmp_path / "words.txt").write_text("улыбка\nнет\n", "cp1251")
    with pytest.raises(InputError, match="save it as UTF-8"):
        read_activities(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [(BOARD + "a = " + "[" * 5000, "nested too deeply"), (BOARD * 999, "limit of 65536 bytes")],
    ids=["nested", "long"],
)
def test_an_absurd_board_file_is_refused(tmp_path, content, message):
    (tmp_path / "my.toml").write_text(content, "utf-8")
    with pytest.raises(InputError, match=message):
        load_board("my.toml")


@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "cp437"])
def test_no_console_encoding_stops_a_command(tmp_path, monkeypatch, encoding):
    console = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(sys, "stdout", console)
    monkeypatch.setattr(sys, "stderr", console)
    np.savetxt("in.txt", np.sin(np.arange(300)))
    run = ["run", "ecg", "--rate", "250", "--on", "reference", "-o", "心电.csv"]
    assert main([*run, "in.txt"]) == 0 and (tmp_path / "心电.csv").exists()
    assert main([*run, "没有.txt"]) == 2
    assert b"wrote ??.csv" in console.buffer.getvalue()
    if encoding == "ascii":
        (tmp_path / "my.toml").write_text(BOARD, "utf-8")
        assert main(["build", "--board", "my.toml", "--app", "ecg", "-o", "built"]) == 0
        assert b"Zo? board" in console.buffer.getvalue()
        for command in COMMANDS:
            with pytest.raises(SystemExit, match="0"):
                main([command, "--help"])
