"""Board files: what builds, and what is refused before anything is flashed."""

import json
import re
from pathlib import Path

import pytest

from biohush_host.cli.main import main
from biohush_host.errors import InputError
from biohush_host.toolchain.boards import board_names, load_board
from biohush_host.toolchain.boards.pins import roles
from support.apps import WIRED
from support.foreign.mpy import BYTECODE, Mpy

DOCS = Path(__file__).parents[2] / "docs" / "boards.md"
ROWS = re.findall(r"^\| `([\w-]+)` \| (\w+) \|.*\| ([^|]+) \|$", DOCS.read_text(), re.MULTILINE)
INSTRUCTION_RAM_BYTES = 48_000  # a guard against growth, not the limit of a chip
MPY_ARCHES = {"armv6m": 4, "armv7emsp": 7, "xtensawin": 10, "rv32imc": 11}


def test_the_docs_list_every_board_and_app():
    listed = [(board, app) for board, app, _ in ROWS]
    assert sorted(listed) == [(board, app) for board in board_names() for app in WIRED]


@pytest.mark.parametrize(("name", "app", "status"), ROWS, ids=[f"{b}-{a}" for b, a, _ in ROWS])
def test_build_does_what_the_docs_say(name, app, status, tmp_path, capsys):
    code = main(["build", "--board", name, "--app", app, "-o", str(tmp_path)])
    if status.startswith("refused"):
        assert code == 2 and capsys.readouterr().err.count("\n") == 1
        return
    assert code == 0
    board = load_board(name)
    assert json.loads((tmp_path / "biohush.json").read_text())["app"] == app
    if board.runtime == "micropython":
        arches = {path.read_bytes()[2] >> 2 for path in tmp_path.rglob("*.mpy")}
        assert arches == {0, MPY_ARCHES[board.chip.arch]}
        assert [path.name for path in tmp_path.glob("lib/biohush/ports/*/")] == [board.port]
    if board.port == "esp32":
        files = [Mpy(path.read_bytes()) for path in tmp_path.rglob("*.mpy")]
        native = [code for file in files for code in file.code.walk() if code.kind != BYTECODE]
        assert sum(len(code.data) for code in native) < INSTRUCTION_RAM_BYTES


def edited(tmp_path, name, old, new):
    text = load_board(name).path.read_text()
    assert old in text
    path = tmp_path / "mine.toml"
    path.write_text(text.replace(old, new))
    return str(path)


def wiring(name, app, **settings):
    board = load_board(name)
    return board.wiring(board.job(app, settings))


def test_a_copy_moves_a_pin(tmp_path):
    mine = edited(tmp_path, "esp32", "trigger = 27", "trigger = 26")
    assert wiring(mine, "swallow") == wiring("esp32", "swallow") | {"trigger": 26}


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("pico2", "inputs = [26]", "inputs = [22]", "pin 22 has no ADC"),
        ("pico2", "output = 16", "output = 30", "no free pin 30"),
        ("pico-w", "trigger = 15", "trigger = 25", "reserved"),
        ("esp32", "inputs = [36]", "inputs = [26]", "pin 26 has no ADC"),  # it is on ADC2
        ("esp32", "output = 25", "output = 6", "no free pin 6"),  # the flash's
        ("esp32", "output = 25", "output = 1", "no free pin 1"),  # the console's
        ("esp32", "output = 25", "output = 17", "reserved"),
        ("esp32", "trigger = 27", "trigger = 35", "cannot be an output"),
        ("esp32", "trigger = 27", "trigger = 25", "both output and trigger"),
        ("esp32", "trigger = 27", "trigger = 0", "strapping"),
        ("esp32", "trigger = 27", "trigger = 14", "goes high"),
        ("esp32", "trigger = 27", "trigger = true", "no free pin True"),
        ("esp32", "trigger = 27", "triger = 27", "no key 'triger'"),
        ("esp32", "buttons = [5,", "buttons = [35,", "no pull-up"),
        ("esp32", "swallow = { oversample = 4 }", "swallow = 4", "must be a table"),
        ("esp32", "swallow = { oversample", "swallow = { oversampel", "no setting 'oversampel'"),
        ("esp32", '"micropython"', '"circuitpython"', "only with runtime"),
        ("esp32-s3", "trigger = 21", "trigger = 19", "no free pin 19"),  # USB's
        ("esp32-s3", "trigger = 21", "trigger = 35", "reserved"),
        ("esp32-s3", '"esp32-s3"', '"esp32-c3"', "two I2S buses"),
        ("esp32-c3", "inputs = [0]\noutput = 5", "inputs = [5]\noutput = 0", "pin 5 has no ADC"),
    ],
)
def test_a_wrong_file_is_refused(tmp_path, name, old, new, words):
    with pytest.raises(InputError, match=words):
        wiring(edited(tmp_path, name, old, new), "swallow")


@pytest.mark.parametrize(
    ("name", "app", "settings", "words"),
    [
        ("esp32", "swallow", {"oversample": "16"}, "not 16000: lower oversample"),
        ("esp32", "stethoscope", {"oversample": "4"}, "always give 16 bits"),
        ("esp32", "speech", {"channels": "6", "oversample": "2"}, "not 12288"),
        ("esp32-c3", "speech", {"channels": "6"}, "lists 5 pin"),
        ("esp32-c3", "stethoscope", {}, "one I2S bus"),
    ],
)
def test_what_a_board_cannot_do_is_refused(name, app, settings, words):
    with pytest.raises(InputError, match=words):
        wiring(name, app, **settings)


@pytest.mark.parametrize(("channels", "cautions"), [("2", 0), ("3", 1)])
def test_the_c3s_pin_2_is_allowed_with_a_caution(channels, cautions):
    board = load_board("esp32-c3")
    said = board.cautions(board.job("speech", {"channels": channels}))
    assert len(said) == cautions and all("pin 2 is a strapping pin" in text for text in said)


@pytest.mark.parametrize("name", board_names())
def test_every_app_holds_the_boards_trigger_pin_low(name):
    board = load_board(name)
    trigger = board.apps["swallow"]["trigger"]
    for app in board.apps.keys() - {"swallow"}:
        assert trigger not in [pin for _, pin in roles(board.apps[app])]
        assert wiring(name, app)["hold_low"] == [trigger]


@pytest.mark.parametrize(
    ("name", "app", "old", "new"),
    [
        ("esp32", "stethoscope", "ws = 23", "ws = 27"),
        ("esp32-c3", "speech", "leds = [6, 7]\n", "leds = [6, 7, 10]\n"),
    ],
)
def test_a_file_that_shares_the_triggers_pin_builds_with_a_warning(
    tmp_path, capsys, name, app, old, new
):
    mine = edited(tmp_path, name, old, new)
    options = ["--set", "channels=2"] if app == "speech" else []
    assert main(["build", "--board", mine, "--app", app, *options, "-o", str(tmp_path / "b")]) == 0
    assert "swallow's trigger pin, so it can start a stimulator" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("in_the_file", "given", "armed"),
    [("no", None, False), ("yes", None, False), ("no", "once", False), ("no", "yes", True)],
)
def test_only_set_armed_yes_builds_a_board_that_starts_armed(tmp_path, in_the_file, given, armed):
    mine = edited(tmp_path, "esp32", "swallow = {", f'swallow = {{ armed = "{in_the_file}",')
    options = ["--set", f"armed={given}"] if given else []
    assert main(["build", "--board", mine, "--app", "swallow", *options, "-o", str(tmp_path)]) == 0
    assert json.loads((tmp_path / "biohush.json").read_text())["start_armed"] is armed
