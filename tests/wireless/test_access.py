"""Who gets what from a Pico W's radio. The tests share one emulated board."""

import json

import pytest

from biohush_host.link import SampleBlock
from biohush_host.toolchain import page
from biohush_host.toolchain.boards import load_board
from biohush_host.toolchain.wifi import ACCESS_FILE, Wifi
from support.phone import Phone, WirelessSession

pytestmark = pytest.mark.xdist_group("access")

UPGRADE = ("Upgrade: websocket", "Sec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==")


def boot(wifi=None, **options):
    board = load_board("pico-w")
    job = board.job("ecg", {"oversample": "1"})
    return WirelessSession(job, lambda _: (0,), board, wifi, **options)


@pytest.fixture(scope="module")
def board(pico_w_image):
    return boot()


def test_the_hotspot_has_its_own_key_and_never_sleeps(board):
    radio = board.lan.radio
    assert (radio.mode, radio.security, radio.power_saving) == ("hotspot", "wpa2", False)
    assert (radio.name, radio.password) == (board.wifi.name, board.wifi.password)


def test_the_loader_is_all_that_needs_no_key_and_fits_its_share_of_the_pool(board):
    files = page.board_files("ecg")
    for host in (None, f"{board.wifi.hostname.upper()}.local:80"):
        assert board.answer("/", host=host) == files[page.LOADER_FILE]
    assert len(files[page.LOADER_FILE]) <= 1100
    assert board.fetch_script() == files[page.SCRIPT_FILE]


@pytest.mark.parametrize(
    ("target", "header", "host", "status"),
    [
        ("/link", "", None, 403),
        ("/link?key=", "", None, 403),
        ("/page?key=KEYx", "", None, 403),
        ("/link?key=KEY", "Origin: http://elsewhere.test", None, 403),
        ("/link?key=KEY", "Origin: null", None, 403),
        ("/link?key=KEY", "Origin: http://rebound.test", "rebound.test", 403),
        ("/", "", "rebound.test", 403),
        (f"/{ACCESS_FILE}?key=KEY", "", None, 404),
        ("/../main.py", "", None, 404),
    ],
)
def test_a_refusal_tells_nothing(board, target, header, host, status):
    headers = (*UPGRADE, *filter(None, [header]))
    answer = board.answer(target.replace("KEY", board.wifi.key), *headers, host=host)
    assert answer.startswith(b"HTTP/1.1 %d" % status) and answer.endswith(b"close\r\n\r\n")


def test_visitors_are_let_in_five_a_second_and_do_not_disturb_the_viewer(board):
    phone, flows = board.view(), []
    for _ in range(40):
        flows.append(board.request(b"GET /link?key=guess HTTP/1.1\r\n\r\n"))
        board.run(0.05)
    assert 2 <= sum(bool(flow.received) for flow in flows) <= 10
    assert phone.health()["lost"] == phone.decoder.missing == 0
    for flow in flows:
        flow.reset()
    phone.leave()


def test_the_cable_and_the_radio_work_side_by_side_and_no_reply_has_a_secret(board):
    phone = board.view()
    assert "error" not in phone.command("stream", "text")
    said = [ask(verb) for ask in (phone.command, board.command) for verb in ("hello", "get")]
    said.append(board.command("radio"))
    assert said[-1]["address"] == "192.168.4.1"
    assert not any(it in json.dumps(said) for it in (board.wifi.key, board.wifi.password))
    assert phone.of_kind(SampleBlock) and not board.of_kind(SampleBlock)

    board.command("set", "band", "monitor")
    assert phone.command("get")["settings"]["band"] == "monitor"
    phone.leave()


def test_a_viewer_that_confirms_all_but_never_answers_a_close_locks_nobody_out(board):
    deaf = board.view()
    board.run(0.2)
    board.phones.remove(deaf)
    board.run(0.2)
    newcomer = Phone(board, f"/link?key={board.wifi.key}")
    board.run_until(lambda: deaf.flow.received.endswith(b"\x88\x02\x0f\xa1"), 1, "closing")
    deaf.socket.receive_data(bytes(deaf.flow.received[:-4]))
    deaf.flow.received.clear()
    deaf.pump()
    board.run_until(lambda: newcomer.of_kind(SampleBlock), 2, "letting the newcomer in")
    deaf.flow.reset()
    newcomer.leave()


def test_no_byte_by_radio_reaches_the_prompt(board):
    phone = board.view()
    for text in (b"\x03\x03", b"\x01import os\r\x04", b"$", b""):
        phone.socket.send_text(text)
    assert phone.command("hello")["app"] == "ecg" and b">>>" not in phone.data
    phone.leave()


def test_the_viewer_is_told_of_usb_power_as_it_comes_and_goes(board):
    phone = board.view()
    board.lan.radio.usb_power = False
    board.run(1.2)
    assert [text["usb_power"] for text in phone.texts] == [True, False]
    phone.leave()


@pytest.mark.slow
def test_ctrl_c_switches_the_radio_off_and_a_new_start_on_again(pico_w_image):
    board = boot()
    board.view()
    board.pico.interrupt()
    assert board.lan.radio.mode == ""
    board.pico.usb.write(b"from biohush.start import main; main()\r")
    board.run(5)
    assert board.view().command("hello")["warning"] == ""


@pytest.mark.slow
@pytest.mark.parametrize("damage", [{"password": ""}, {"key": "short"}, {"format": 2}, None])
def test_without_good_keys_the_radio_stays_off_and_the_app_runs(pico_w_image, damage):
    stored = json.loads(Wifi.hotspot().stored())
    board = boot(extra_files={ACCESS_FILE: json.dumps(damage and stored | damage).encode()})
    assert board.lan.radio.mode == ""
    assert board.command("hello")["warning"].startswith("Wi-Fi is off, as biohush-wifi.json")


@pytest.mark.slow
def test_it_joins_a_network_that_comes_late_and_again_after_losing_it(pico_w_image):
    board = boot(Wifi.join("lab", "correct horse"))
    radio = board.lan.radio
    board.run(1)
    board.view().flow.silent = True
    radio.networks = {}
    radio.leave()
    board.run(21)
    assert "in range" in board.command("radio")["fault"]
    radio.networks = {"lab": "correct horse"}
    board.run(22)
    assert board.command("radio")["address"] == board.lan.address
    assert board.view().health()["lost"] == 0
