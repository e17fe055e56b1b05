"""`flash --wifi` on the emulated Pico W. Those that share the board run in order."""

import contextlib
import io
import json
import sys
from dataclasses import replace
from types import SimpleNamespace

import pytest

pytest.importorskip("rp2040py")
pytest.importorskip("littlefs")

from biohush_host.cli.main import main
from biohush_host.errors import BoardError
from biohush_host.targets.emulated.pico import Pico
from biohush_host.toolchain.boards import load_board
from biohush_host.toolchain.boards.radios import Radio
from biohush_host.toolchain.build import build
from biohush_host.toolchain.flash import radio
from biohush_host.toolchain.wifi import ACCESS_FILE, Wifi
from support import scanner
from support.served import serve

pytestmark = pytest.mark.xdist_group("wifi flash")

FIRST = Wifi.hotspot()
NAME, PASSWORD = '"Café" \\ 🫀', 'it\'s a \\ "pässword"'


@pytest.fixture(scope="module")
def pico(pico_w_image):
    board = load_board("pico-w")
    pico = Pico(pico_w_image, build(board, board.job("ecg"), wifi=FIRST))
    pico.lan.radio.networks = {NAME: PASSWORD}
    return pico


@pytest.fixture
def flash(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(pico, *options, typed=""):
        monkeypatch.setattr(sys, "stdin", io.StringIO(typed))
        with serve(pico) as port:
            command = ["flash", "--board", "pico-w", "--app", "ecg", "--port", port, "--json"]
            status = main([*command, *options])
        printed, said = capsys.readouterr()
        return status, json.loads(printed or "{}"), said

    return run


def on_the_air(pico):
    air = pico.lan.radio
    return air.mode, air.name, air.password, air.security


@pytest.mark.slow
def test_a_wrong_password_is_said_plainly(pico, flash):
    status, result, said = flash(pico, "--wifi", "join", typed=f"{NAME}\nnot the password\n")
    assert (status, result) == (1, {}) and "not the password" not in said
    assert f"did not join {NAME} (the password is wrong)" in said.splitlines()[-1]


@pytest.mark.slow
def test_a_joined_board_gives_its_address(pico, flash):
    status, result, said = flash(pico, "--wifi", "join", typed=f"{NAME}\n{PASSWORD}\n")
    assert status == 0 and on_the_air(pico)[:3] == ("join", NAME, PASSWORD)
    assert result["page"] == FIRST.address(pico.lan.address)
    assert [scanner.scan_file(path) for path in result["codes"]] == [[result["page"]]]
    assert 'ssword"' not in said + str(result) and FIRST.key not in said


@pytest.mark.slow
def test_without_wifi_the_radio_is_off_and_the_password_is_nowhere_in_flash(pico, flash):
    def in_flash():
        return 'pässword\\"'.encode() in bytes(pico.mcu.flash)

    assert in_flash()
    status, result, said = flash(pico)
    assert status == 0 and "page" not in result and not pico.lan.radio.mode
    assert "radio is now off" in said and "forgetting the password" in said
    assert not in_flash()


@pytest.mark.slow
def test_the_first_codes_are_still_good_until_new_keys(pico, flash):
    status, result, _ = flash(pico, "--wifi", "hotspot")
    assert status == 0 and result["page"] == FIRST.address("192.168.4.1")
    assert on_the_air(pico) == ("hotspot", FIRST.name, FIRST.password, "wpa2")
    _, result, _ = flash(pico, "--wifi", "hotspot", "--new-keys")
    assert on_the_air(pico) == ("hotspot", result["network"], result["password"], "wpa2")
    assert result["page"].endswith(json.loads(pico.files()[ACCESS_FILE])["key"])
    assert result["password"] != FIRST.password and FIRST.key not in result["page"]


@pytest.mark.slow
def test_a_blank_board_takes_all_the_files_at_once(pico_w_image, flash):
    pico = Pico(pico_w_image, {})
    status, result, _ = flash(pico, "--app", "speech", "--set", "channels=6", "--wifi", "hotspot")
    assert status == 0 and result["copied"] == result["files"]
    assert on_the_air(pico) == ("hotspot", result["network"], result["password"], "wpa2")


@pytest.mark.slow
def test_the_plain_picos_micropython_is_refused_untouched(image, flash):
    pico = Pico(image, {})
    status, _, said = flash(pico, "--wifi", "hotspot")
    assert status == 1 and "has no Wi-Fi" in said and "images --board pico-w" in said
    assert pico.files() == {}


@pytest.mark.parametrize(("heap", "refused"), [(160_000, True), (4_000_000, False)])
def test_an_esp32_must_really_have_its_psram(heap, refused):
    repl = SimpleNamespace(run=lambda _: "yes", value=lambda _: heap)
    board = replace(load_board("esp32"), radio=Radio(psram=True))
    with pytest.raises(BoardError, match="no PSRAM") if refused else contextlib.nullcontext():
        radio.require(repl, board, "COM3")
