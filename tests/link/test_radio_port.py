"""A page's address as a port, against a scripted board behind a WebSocket."""

import copy
import itertools
import json
import logging
import socket
import sys
import threading
import time
import traceback
from unittest.mock import MagicMock

import numpy as np
import pytest

from biohush_host.cli.main import main
from biohush_host.errors import BoardError, InputError
from biohush_host.link import Connection, radio_port
from biohush_host.link.address import page_address
from biohush_host.link.serial_port import open_serial
from biohush_host.live import LiveBoard
from biohush_host.views.page.relay import Relay
from biohush_host.views.page.server import PageServer
from support.fake_board import FakeBoard, ramps
from support.fake_radio import KEY, FakeRadio


@pytest.fixture
def board():
    with FakeBoard() as board:
        yield board


@pytest.fixture
def radio(board):
    with FakeRadio(board) as radio:
        yield radio


@pytest.fixture
def nobody():
    """The address of a port of our own, on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}/#key={KEY}"


def until(done):
    deadline = time.monotonic() + 30
    while not done():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def failure(capsys, *command):
    status, (printed, said) = main(command), capsys.readouterr()
    assert not printed and said.count("\n") == 1 and KEY not in said
    return status, said


def assert_whole(blocks):
    data = np.concatenate([block.data for block in blocks])
    assert data.astype("<i2").tobytes() in ramps(0, 200_000, 3).astype("<i2").tobytes()


@pytest.mark.parametrize(
    ("typed", "shown"),
    [
        ("http://192.168.4.1/#key=a_B-1", "http://192.168.4.1/"),
        (" 192.168.4.1#key=a_B-1\n", "http://192.168.4.1/"),
        ("HTTP://Biohush-1a2b.local:80/index.html#key=a_B-1", "http://biohush-1a2b.local/"),
        ("127.0.0.1:8080/#key=a_B-1", "http://127.0.0.1:8080/"),
    ],
)
def test_an_address_is_read_as_people_copy_it_and_shown_without_its_key(typed, shown):
    address = copy.deepcopy(page_address(typed))
    assert (f"{address}", repr(address), address.key) == (shown, repr(shown), "a_B-1")


@pytest.mark.parametrize("port", ["COM5", "/dev/ttyACM0", "socket://127.0.0.1:1", "rfc2217://a:1"])
def test_a_serial_port_is_no_address(port):
    assert page_address(port) is None


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("http://127.0.0.1/", "lacks its key"),
        ("http://127.0.0.1/#key=", "lacks its key"),
        ("127.0.0.1", "lacks its key"),
        (f"https://127.0.0.1/#key={KEY}", "not the address"),
        (f"http://127.0.0.1/?key={KEY}", "not the address"),
        (f"http://127.0.0.1/%23key={KEY}", "not the address"),
        (f"http://127.0.0.1:99999/#key={KEY}", "not the address"),
        (f"http://127.0.0.1/#key={KEY}\r\nHost: x", "not the address"),
        (f"http://#key={KEY}", "not the address"),
    ],
)
def test_a_faulty_address_is_explained_and_not_repeated(typed, cause):
    with pytest.raises(InputError, match=cause) as caught:
        page_address(typed)
    assert KEY not in str(caught.value)


def test_every_sample_arrives_and_commands_are_obeyed(board, radio):
    with LiveBoard(radio.address, {"band": "bell"}) as live:
        blocks = list(itertools.islice(live.blocks(), 100))
        assert (live.port, live.settings["band"]) == (radio.port, "bell")
    assert_whole(blocks)
    assert radio.credited > 2**16
    assert "Sec-WebSocket-Extensions" not in radio.requests[0].headers


def test_credit_flows_while_the_caller_is_busy(board, radio):
    board.running()
    with Connection(radio.address) as connection:
        connection.send("stream", "frames")
        until(lambda: radio.credited > 70_000)
        assert len(connection.read()) > 50 and not connection.decoder.missing


def test_a_caller_that_never_reads_does_not_fill_the_memory(board, radio, monkeypatch):
    monkeypatch.setattr(radio_port, "_MOST_UNREAD_BYTES", 5000)
    board.running()
    with Connection(radio.address) as connection:
        connection.send("stream", "frames")
        until(lambda: radio.credited > 30_000)
        assert len(connection.read()) < 15
        until(lambda: connection.read() and connection.decoder.missing)


def test_no_proxy_is_used(radio, nobody, monkeypatch):
    for name in ("http_proxy", "https_proxy", "ws_proxy"):
        monkeypatch.setenv(name, nobody.partition("/#")[0])
    monkeypatch.setenv("no_proxy", "")
    with Connection(radio.address) as connection:
        assert connection.hello().app == "stethoscope"


def test_the_key_is_in_nothing_that_the_monitor_leaves(radio, tmp_path, capsys, caplog):
    caplog.set_level(logging.DEBUG)
    radio.usb_power = True
    record = ["--record", str(tmp_path / "heart.wav"), "--duration", "0.5", "--json"]
    assert main(["monitor", "--port", radio.address, *record]) == 0
    printed, said = capsys.readouterr()
    assert json.loads(printed)["recording"] and said.count("not isolated") == 1
    files = [path.read_bytes() for path in tmp_path.iterdir()]
    assert files and KEY.encode() not in b"".join(files) + (printed + said + caplog.text).encode()


def test_the_key_is_not_published_on_lsl(radio, monkeypatch):
    lsl = MagicMock(local_clock=time.monotonic)
    monkeypatch.setitem(sys.modules, "pylsl", lsl)
    assert main(["monitor", "--port", radio.address, "--lsl", "--duration", "0.1"]) == 0
    assert radio.port in str(lsl.mock_calls) and KEY not in str(lsl.mock_calls)


def test_the_speech_trainer_records_by_radio(tmp_path, capsys):
    muscles = FakeBoard(app="speech", rate_hz=250, inputs=("muscle1",), span=25, speed=100)
    plan = ["--activities", "ah,oh", "--repetitions", "1", "--rest", "0.5", "--calibration", "0"]
    with muscles, FakeRadio(muscles) as radio:
        assert (
            main(["speech", "record", "--port", radio.address, "-o", f"{tmp_path}/a", *plan]) == 0
        )
    said = "".join(capsys.readouterr())
    assert "Recorded 2 attempts" in said and KEY not in said
    assert not any(KEY.encode() in path.read_bytes() for path in tmp_path.glob("a/*"))


def test_a_dropped_link_is_taken_up_again(radio):
    with LiveBoard(radio.address) as live:
        next(live.blocks())
        radio.drop()
        until(lambda: len(radio.requests) == 2 and live.connected)
        live.set("band", "bell")


def test_an_ousted_viewer_keeps_what_it_had_and_does_not_come_back(radio, tmp_path, capsys):
    def oust():
        until(lambda: radio.credited > 20_000)
        radio.drop(4001)

    threading.Thread(target=oust).start()
    assert main(["monitor", "--port", radio.address, "--record", str(tmp_path / "a.wav")]) == 1
    assert "another viewer has taken over" in capsys.readouterr().err
    assert len(radio.requests) == 1 and (tmp_path / "a.wav").stat().st_size > 10_000


def test_a_board_that_comes_back_with_another_key_ends_the_run(radio):
    with LiveBoard(radio.address) as live, pytest.raises(InputError, match="refuses that key"):
        radio.key = "another"
        radio.drop()
        list(live)


def test_a_wrong_key_and_an_absent_board_are_told_apart(radio, nobody, capsys):
    radio.key = "another"
    status, said = failure(capsys, "monitor", "--port", radio.address)
    assert status == 2 and "refuses that key" in said
    status, said = failure(capsys, "monitor", "--port", nobody)
    assert status == 1 and "cannot reach" in said


@pytest.mark.parametrize(
    "answer",
    [
        "",
        "hello\r\n\r\n",
        "HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n",
        f"HTTP/1.1 302 Found\r\nLocation: /again?key={KEY}\r\nContent-Length: 0\r\n\r\n",
    ],
    ids=["nothing", "not HTTP", "a page", "a redirection"],
)
def test_something_else_at_that_address_is_no_board(answer):
    with socket.create_server(("127.0.0.1", 0)) as server:

        def attend():
            with server.accept()[0] as client:
                client.recv(4096)
                client.sendall(answer.encode())

        threading.Thread(target=attend).start()
        address = f"http://127.0.0.1:{server.getsockname()[1]}/#key={KEY}"
        with pytest.raises(BoardError, match="cannot reach") as caught:
            Connection(address)
    assert KEY not in "".join(traceback.format_exception(caught.value))


@pytest.mark.parametrize(
    "command",
    [
        "flash --board pico-w --app ecg --port",
        "doctor --port",
        "bench --on",
        "run ecg in.wav -o out.wav --on",
        "compare ecg in.wav --on",
    ],
)
def test_what_needs_the_cable_says_so(command, radio, capsys):
    status, said = failure(capsys, *command.split(), radio.address)
    assert status == 2 and "needs the USB cable" in said and not radio.requests


def test_a_program_cannot_open_an_address_as_a_serial_port(nobody):
    with pytest.raises(InputError, match="needs the USB cable"):
        open_serial(nobody, 0)


def test_an_address_given_without_its_option_is_not_repeated(nobody, capsys):
    assert failure(capsys, "monitor", nobody)[0] == 2


def test_the_desktops_own_page_is_a_port_too(board):
    with LiveBoard(board.port) as first, PageServer() as page:
        Relay(page, first, lambda key: None)
        with LiveBoard(page.address()) as second:
            second.set("band", "bell")
            assert_whole(list(itertools.islice(second.blocks(), 20)))
        assert first.settings["band"] == "bell"
