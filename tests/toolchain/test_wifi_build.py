"""`build --wifi`: which boards have it, the keys, the questions and the codes."""

import io
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from biohush_host.cli.main import main
from biohush_host.errors import InputError
from biohush_host.toolchain.boards import load_board
from biohush_host.toolchain.build import build
from biohush_host.toolchain.wifi import ACCESS_FILE, Wifi
from support import scanner
from support.speech_sizes import network

RELEASED = Path(__file__).parents[1] / "project/release_1/boards"
BUILD = ["build", "--board", "pico-w", "--app", "ecg", "-o", "out"]
NAME, PASSWORD = ' "Café" [b];\\ 🫀', "it's $(a) \\ pässword\" "
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX's modes and terminals")


@pytest.fixture
def built(tmp_path, monkeypatch, capsys):
    """Run `build` with no app's code to compile, and return the status and what it printed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("biohush_host.toolchain.build.library", lambda *_: {})
    monkeypatch.setattr("biohush_host.toolchain.build.compile_all", lambda *_: {})

    def run(*options, typed=""):
        monkeypatch.setattr(sys, "stdin", io.StringIO(typed))
        return main([*BUILD, *options]), *capsys.readouterr()

    return run


def held():
    return json.loads(Path("out", ACCESS_FILE).read_bytes())


def mine(tmp_path, name, old, new):
    path = tmp_path / "mine.toml"
    path.write_text(load_board(name).path.read_text("utf-8").replace(old, new), "utf-8")
    return str(path)


def test_only_a_build_with_wifi_has_the_radios_code_and_one_file_has_the_secrets():
    board, wifi = load_board("pico-w"), Wifi.join("home", "the secret words")
    plain, files = (build(board, board.job("ecg"), wifi=it) for it in (None, wifi))
    assert "wifi" not in json.loads(plain["biohush.json"])
    assert json.loads(files["biohush.json"])["wifi"] == {"usb_power": "WL_GPIO2"}
    assert {"lib/biohush/ports/radio.mpy", "biohush-page.js"} <= files.keys() - plain.keys()
    for secret in (wifi.password, wifi.key, wifi.own_password):
        assert [path for path in files if secret.encode() in files[path]] == [ACCESS_FILE]
        assert secret not in repr(wifi)


def test_no_two_boards_share_a_key():
    boards = [Wifi.hotspot() for _ in range(100)]
    assert len({it.key for it in boards}) == len({it.password for it in boards}) == 100


@pytest.mark.parametrize(
    ("board", "words"),
    [
        ("pico", "no radio.*pico-w"),
        ("pico2", "no radio.*pico2-w"),
        (str(RELEASED / "pico.toml"), "no radio"),
        ("pico-circuitpython", "needs MicroPython"),
        ("esp32", "40 kB.*psram = true"),
        (str(RELEASED / "esp32-s3.toml"), "40 kB.*psram = true"),
        ("esp32-c3", "40 kB.*can have none"),
    ],
)
def test_a_board_that_cannot_is_refused_before_any_question(built, board, words):
    status, _, said = built("--board", board, "--wifi", "join")
    assert status == 2 and said.count("\n") == 1 and not os.listdir()
    with pytest.raises(InputError, match=words) as refusal:
        load_board(board).wifi()
    assert str(refusal.value) in said


def test_boards_that_have_never_run_it_say_so(built, tmp_path):
    for board in ("pico2-w", mine(tmp_path, "esp32", "psram = false", "psram = true")):
        status, _, said = built("--board", board, "--wifi", "hotspot")
        assert status == 0 and "never run" in said
    status, _, said = built("--board", str(RELEASED / "pico-w.toml"), "--wifi", "hotspot")
    assert status == 0 and "never run" not in said
    assert json.loads(Path("out/biohush.json").read_bytes())["wifi"] == {"usb_power": "WL_GPIO2"}


@pytest.mark.parametrize("table", ["true", "{ usb = 1 }", "{ usb_power = [] }", "{ psram = 1 }"])
def test_a_wrong_radio_in_a_board_file_is_named(tmp_path, table):
    with pytest.raises(InputError, match="radio"):
        load_board(mine(tmp_path, "pico-w", '{ usb_power = "WL_GPIO2" }', table))


def test_a_model_has_less_room_beside_the_radios_code(tmp_path):
    board = load_board("pico-w")
    job = board.job("speech", {"model": network(tmp_path, 6, 70)})
    rooms = []
    for wifi in (None, Wifi.hotspot()):
        with pytest.raises(InputError) as refusal:
            build(board, job, wifi=wifi)
        rooms.append(int(str(refusal.value).split(" has ")[1].split()[0]))
    assert rooms[1] < rooms[0] and "leave out --wifi" in str(refusal.value)


def test_the_saved_codes_lead_to_the_network_and_the_page(built):
    status, printed, said = built("--wifi", "hotspot", "--json")
    result, keys = json.loads(printed), held()
    assert status == 0 and result["page"] == f"http://192.168.4.1/#key={keys['key']}"
    assert (result["network"], result["password"]) == (keys["name"], keys["password"])
    assert [scanner.scan_file(path) for path in result["codes"]] == [
        [f"WIFI:T:WPA;S:{keys['name']};P:{keys['password']};;"],
        [result["page"]],
    ]
    assert keys["key"] not in said and keys["password"] not in said


@pytest.mark.parametrize("theme", [scanner.DARK, scanner.LIGHT], ids=["dark", "light"])
@pytest.mark.parametrize("term", ["xterm-256color", "vt100"])
def test_the_printed_codes_scan(built, monkeypatch, term, theme):
    for name, value in {"TERM": term, "FORCE_COLOR": "1", "NO_COLOR": "1", "COLUMNS": "80"}.items():
        monkeypatch.setenv(name, value)
    monkeypatch.delenv("COLORTERM", raising=False)
    printed = built("--wifi", "hotspot")[1]
    saved = sorted(text for path in Path().glob("*.png") for text in scanner.scan_file(path))
    assert len(saved) == 2 and scanner.scan_screen(printed, theme) == saved


@pytest.mark.parametrize(("encoding", "drawn"), [("cp437", 2), ("cp1252", 0), ("ascii", 0)])
def test_a_windows_code_page_gets_the_codes_or_is_sent_to_the_files(
    built, monkeypatch, encoding, drawn
):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", console := io.TextIOWrapper(io.BytesIO(), encoding))
        assert built("--wifi", "hotspot")[0] == 0
    printed = console.buffer.getvalue().decode(encoding)
    assert len(scanner.scan_screen(printed, scanner.DARK)) == drawn and "?" not in printed
    assert printed.count("open its file") == 2 - drawn and held()["password"] in printed


def test_keys_outlast_every_change_but_new_keys(built):
    built("--wifi", "hotspot")
    first, codes = held(), sorted(Path().glob("*.png"))
    built("--wifi", "hotspot", "--app", "swallow")
    assert held() == first and sorted(Path().glob("*.png")) == codes
    built("--wifi", "join", typed="home\nthe secret words\n")
    assert (held()["key"], held()["password"]) == (first["key"], "the secret words")
    assert "forgetting the password of home" in built()[2] and held() == first
    assert "wifi" not in json.loads(Path("out/biohush.json").read_bytes())
    assert "no longer work" in built("--wifi", "hotspot", "--new-keys")[2]
    assert held()["key"] != first["key"] and held()["password"] != first["password"]


@pytest.mark.parametrize(
    "change", [{"format": 2}, {"key": ""}, {"password": 5}, {"hostname": "../up"}, {"mode": None}]
)
def test_damaged_keys_are_replaced_and_the_user_is_told(built, change):
    built("--wifi", "hotspot")
    first = held()
    Path("out", ACCESS_FILE).write_text(json.dumps(first | change))
    status, _, said = built("--wifi", "hotspot")
    assert status == 0 and "cannot be read" in said and held()["key"] != first["key"]


@posix
def test_keys_are_for_their_owner_and_replace_nobodys_file(built):
    network_code, page_code = map(
        Path, json.loads(built("--wifi", "hotspot", "--json")[1])["codes"]
    )
    network_code.write_text("mine")
    page_code.unlink()
    page_code.symlink_to("elsewhere")
    codes = json.loads(built("--wifi", "hotspot", "--json")[1])["codes"]
    assert network_code.read_text() == "mine" and not Path("elsewhere").exists()
    assert [os.stat(path).st_mode & 0o777 for path in [*codes, f"out/{ACCESS_FILE}"]] == [0o600] * 3


@pytest.mark.parametrize("typed", [f"{NAME}\n{PASSWORD}", f"\ufeff{NAME}\r\n{PASSWORD}\r\n"])
def test_a_joined_networks_words_stay_text_and_its_password_is_never_shown(built, typed):
    status, printed, said = built("--wifi", "join", typed=typed)
    assert status == 0 and (held()["name"], held()["password"]) == (NAME, PASSWORD)
    assert NAME in printed and 'ssword"' not in printed + said
    page = f"http://{held()['hostname']}.local/#key={held()['key']}"
    assert [scanner.scan_file(path) for path in Path().glob("*.png")] == [[page]]


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("", "two lines"),
        ("home\n", "two lines"),
        ("home\n\n", "open network"),
        ("home\nzzzzzzz\n", "8 to 63"),
        (f"home\n{'z' * 64}\n", "8 to 63"),
        (f"home\n{'z' * 5000}\n", "8 to 63"),
        ("home\nzzzz\0zzzz\n", "control character"),
        ("\nzzzzzzzz\n", "1 to 32"),
        (f"{'é' * 17}\nzzzzzzzz\n", "not 34"),
        ("\x1b[2J\nzzzzzzzz\n", "control character"),
        ("caf\udce9\nzzzzzzzz\n", "UTF-8"),
    ],
    ids=range(11),
)
def test_what_wpa2_cannot_take_is_refused(built, typed, words):
    status, _, said = built("--wifi", "join", typed=typed)
    assert status == 2 and words in said.splitlines()[-1] and "zzz" not in said
    assert not os.listdir()


@posix
@pytest.mark.slow
def test_a_terminal_does_not_echo_the_password(tmp_path):
    keyboard, terminal = os.openpty()
    command = [sys.executable, "-m", "biohush_host", *BUILD, "--wifi", "join", "--json"]
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), terminal)
    with subprocess.Popen(command, cwd=tmp_path, start_new_session=True, **streams) as program:
        screen = b""
        for prompt, answer in ((b"name: ", "home\n"), (b"shown): ", PASSWORD + "\n"), (b"}", "")):
            while prompt not in screen:
                screen += os.read(keyboard, 4096)
            os.write(keyboard, answer.encode())
    os.close(keyboard), os.close(terminal)
    assert program.returncode == 0 and b"name: home" in screen and b"it's" not in screen
    assert json.loads((tmp_path / "out" / ACCESS_FILE).read_bytes())["password"] == PASSWORD
