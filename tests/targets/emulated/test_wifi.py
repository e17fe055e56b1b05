"""The emulated Pico W's radio and network, against stock MicroPython's own driver and lwIP."""

import contextlib
import random
import socket

import pytest

from biohush_host.targets.emulated.pico import Pico

pytestmark = pytest.mark.slow

HOTSPOT = """
import network
wlan = network.WLAN(network.AP_IF)
wlan.config(ssid="heart", key="a long secret", security=0x400004)
wlan.active(True)
"""
JOIN = """
import network, time
wlan = network.WLAN(network.STA_IF)
wlan.active(True)
wlan.connect("home", "a long secret")
for _ in range(150):
    if wlan.status() not in (1, 2):
        break
    time.sleep_ms(20)
"""
ECHO = """
import socket
server = socket.socket()
server.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
server.bind(("0.0.0.0", 80))
server.listen(2)
print("listening")
while True:
    client = server.accept()[0]
    try:
        while (data := client.recv(1000)) not in (b"", b"bye"):
            client.write(data)
        print("closed")
    except OSError as error:
        print("error", error.errno)
    client.close()
"""


@pytest.fixture(scope="module")
def pico_w(pico_w_image):
    return lambda main="": Pico(pico_w_image, {"main.py": main.encode()})


def hear(pico, words, limit_s=10):
    pico.run_until(lambda: words in pico.usb.received, limit_s, words.decode())
    pico.usb.read()


def echoed(pico, flow, data, limit_s=2):
    flow.send(data)
    pico.run_until(lambda: len(flow.received) >= len(data), limit_s, "the echo")
    received = bytes(flow.received)
    flow.received.clear()
    return received


@pytest.fixture(scope="module")
def listening(pico_w):
    pico = pico_w(HOTSPOT + ECHO)
    hear(pico, b"listening")
    return pico


@pytest.fixture
def pico(listening):
    listening.usb.read()
    yield listening
    listening.lan.close()
    listening.lan.loss, listening.lan.delay_s = 0, 0.002
    listening.run(0.05)


@pytest.fixture
def flow(pico):
    flow = pico.lan.connect(80)
    pico.run_until(lambda: flow.open, 1, "a connection")
    yield flow
    flow.reset()


def test_what_the_firmware_configured_can_be_read(pico):
    radio = pico.lan.radio
    assert (radio.mode, radio.name, radio.password) == ("hotspot", "heart", "a long secret")
    assert (radio.security, radio.power_saving, pico.lan.address) == ("wpa2", True, "192.168.4.1")


def test_a_port_that_nobody_listens_on_refuses(pico):
    flow = pico.lan.connect(81)
    pico.run(0.02)
    assert flow.ended and flow.was_reset and not flow.open


def test_every_byte_crosses_a_lossy_network_both_ways(pico):
    pico.lan.loss = 0.1
    data = random.Random(1).randbytes(40_000)
    flow = pico.lan.connect(80)
    assert echoed(pico, flow, data, 120) == data
    flow.close()
    pico.run_until(lambda: flow.ended, 30, "its FIN")


def test_a_lost_syn_and_a_lost_fin_are_sent_again(pico):
    pico.lan.loss = 1
    flow = pico.lan.connect(80)
    pico.lan.loss = 0
    pico.run(0.5)
    assert not flow.open
    pico.run_until(lambda: flow.open, 1, "a connection")
    pico.run(0.01)
    pico.lan.loss = 1
    flow.close()
    pico.lan.loss = 0
    hear(pico, b"closed", 0.5)


def test_the_delay_counts_in_each_direction(pico, flow):
    pico.lan.delay_s, started_s = 0.05, pico.time_s
    echoed(pico, flow, b"x")
    assert 0.1 < pico.time_s - started_s < 0.11


@pytest.mark.parametrize(("name", "shut", "usual"), [("silent", True, False), ("window", 0, 4000)])
def test_a_silent_or_full_phone_takes_nothing_until_it_recovers(pico, flow, name, shut, usual):
    flow.send(b"wait")
    setattr(flow, name, shut)
    pico.run(0.5)
    assert not flow.received
    setattr(flow, name, usual)
    pico.run_until(lambda: flow.received == b"wait", 5, "the echo")


def test_the_board_can_close_first(pico, flow):
    flow.send(b"bye")
    pico.run(0.05)
    assert flow.ended and not flow.was_reset and not flow.open


def test_the_board_feels_a_reset(pico, flow):
    echoed(pico, flow, b"x")
    flow.reset()
    hear(pico, b"error 104", 0.1)


def pumped(pico, seconds):
    for _ in range(round(seconds / 0.002)):
        pico.run(0.002)
        pico.lan.pump()


def test_a_real_client_is_forwarded_beside_an_idle_one(pico):
    address = "127.0.0.1", pico.lan.forward(80)
    with socket.create_connection(address, 5) as client, socket.create_connection(address):
        client.sendall(b"hello")
        client.shutdown(socket.SHUT_WR)
        pumped(pico, 0.1)
        assert (client.recv(100), client.recv(100)) == (b"hello", b"")


def test_a_real_client_that_stops_reading_holds_the_board_up_and_loses_nothing(pico):
    data, sent, received = random.Random(2).randbytes(100_000), 0, bytearray()
    with socket.socket() as client:
        client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        client.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)
        client.connect(("127.0.0.1", pico.lan.forward(80)))
        client.setblocking(False)
        for turn in range(1000):
            with contextlib.suppress(BlockingIOError):
                sent += client.send(data[sent:])
            with contextlib.suppress(BlockingIOError):
                received += client.recv(100_000) if turn >= 150 else b""
            if turn == 149:
                (flow,) = pico.lan._forwards[0]._clients.values()
                assert flow.window == 0 and len(flow.received) < 20_000
            if len(received) == len(data):
                break
            pumped(pico, 0.01)
    assert received == data


@pytest.mark.parametrize("start", [HOTSPOT, JOIN], ids=["hotspot", "join"])
def test_the_board_is_reached_again_after_a_reset_and_a_soft_reset(pico_w, start):
    pico = pico_w(start + ECHO)

    def soft_reset():
        pico.interrupt()
        pico.usb.write(b"\x04")

    for restart in (lambda: None, pico.reset, soft_reset):
        restart()
        hear(pico, b"listening")
        assert echoed(pico, pico.lan.connect(80), b"again") == b"again"


def test_a_join_fails_as_the_networks_in_range_say(pico_w):
    pico = pico_w()
    radio = pico.lan.radio
    for networks, status in [({}, -2), ({"home": "other"}, -3), ({"home": "a long secret"}, 3)]:
        radio.networks = networks
        assert int(pico.execute(JOIN + "print(wlan.status())")) == status
    assert (radio.mode, radio.security) == ("join", "wpa2")
    assert pico.execute("print(wlan.ifconfig()[0])").strip() == pico.lan.address

    read = "import machine; print(wlan.status('rssi'), machine.Pin('WL_GPIO2', 0).value())"
    assert pico.execute(read).split() == ["-55", "1"]
    radio.rssi_dbm, radio.usb_power = -80, False
    assert pico.execute(read).split() == ["-80", "0"]
    pico.execute("wlan.config(pm=wlan.PM_NONE)")
    assert not radio.power_saving
    radio.leave()
    assert pico.execute("print(wlan.isconnected())").strip() == "False"


def test_withheld_credits_make_the_driver_wait_a_second(pico_w):
    pico = pico_w()
    pico.execute(JOIN + "time.sleep(1)")
    timed = "t = time.ticks_ms(); wlan.status('rssi'); print(time.ticks_ms() - t)"
    pico.lan.radio.withholding = True
    assert 1000 <= int(pico.execute(timed).split()[-1]) < 1100
    pico.lan.radio.withholding = False
    assert int(pico.execute(timed).split()[-1]) < 10
