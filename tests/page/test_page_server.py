"""Who may have what from the page's server, and what the page's files may be."""

import gzip
import http.client
import json
import re
import threading
import time
from collections import deque
from urllib.parse import urlsplit

import pytest
from websockets import InvalidStatus
from websockets.sync.client import connect

from biohush_host.job import APPS, app_spec
from biohush_host.link import Decoder, Reply
from biohush_host.link.messages import encode_command
from biohush_host.live import LiveBoard
from biohush_host.toolchain.description import describe_app
from biohush_host.views.page.relay import Relay
from biohush_host.views.page.server import PageServer, page_files, respond
from support.fake_board import FakeBoard


class Served:
    def __init__(self, server, board):
        address = urlsplit(server.address())
        self.board, self.host, self.query = board, address.netloc, address.fragment

    def get(self, path, **headers):
        client = http.client.HTTPConnection(self.host)
        client.request("GET", path, headers=headers)
        with client.getresponse() as response:
            return response.status, response.read()

    def link(self, query=None, **options):
        return connect(f"ws://{self.host}/link?{query or self.query}", proxy=None, **options)


@pytest.fixture
def served():
    routes = {"/recording": lambda *_: respond("text/plain", b"private")}
    with FakeBoard(speed=1) as fake, LiveBoard(fake.port) as board, PageServer(routes) as server:
        Relay(server, board, print, recording=True)
        threading.Thread(target=deque, args=(board, 0), daemon=True).start()
        yield Served(server, fake)


def ask(link, number, *words):
    link.send(encode_command(number, *words).decode())
    while True:
        for message in Decoder().feed(link.recv(60)):
            if isinstance(message, Reply) and message.content["id"] == number:
                return message.content


def test_without_the_key_there_is_only_the_page(served):
    assert served.host.startswith("127.0.0.1:") and served.get("/")[0] == 200
    assert served.get(f"/recording?{served.query}") == (200, b"private")
    for query in ("key=", "key=wrong", "key=%C3%A9", served.query[:-1]):
        assert served.get(f"/recording?{query}") == (403, b"Forbidden")
        with pytest.raises(InvalidStatus, match="403"), served.link(query):
            pass


def test_the_key_is_no_use_to_another_site(served):
    for origin in ("http://elsewhere.test", "null", "http://127.0.0.1:1"):
        assert served.get(f"/recording?{served.query}", Origin=origin)[0] == 403
        with pytest.raises(InvalidStatus, match="403"), served.link(origin=origin):
            pass
    rebound = served.host.replace("127.0.0.1", "elsewhere.test")
    assert served.get(f"/recording?{served.query}", Host=rebound)[0] == 403
    assert served.get("/", Host=rebound)[0] == 403
    with served.link(origin=f"http://{served.host}") as link:
        assert ask(link, 1, "hello")["app"] == "stethoscope"


def test_no_other_file_is_served(served):
    for path in (
        "/../main.py",
        "/%2e%2e/main.py",
        "/link/../../biome.json",
        "/link/",
        "/apps/x.json",
    ):
        assert served.get(f"{path}?{served.query}")[0] == 404


def test_only_whole_commands_reach_the_board_and_each_only_once(served):
    with served.link() as link:
        joined = len(served.board.commands)
        for junk in ("\x03", b"\x03\x04", '$[1,"set","band","bell"]00000000\r\n', "$[]0d4cbb29"):
            link.send(junk)
        assert [ask(link, 7, "set", "band", "bell") for _ in range(2)] == [{"id": 7}] * 2
        assert "band cannot be" in ask(link, 8, "set", "band", "\x03")["error"]
        assert ask(link, 9, "stream", "quiet") == {"id": 9}
        assert "is recording" in ask(link, 10, "restart")["error"]
    assert served.board.commands[joined:] == [["set", "band", "bell"], ["set", "band", "\x03"]]


@pytest.mark.slow
def test_a_viewer_that_never_reads_holds_up_no_other(served):
    with served.link(max_queue=1, close_timeout=0), served.link(close_timeout=0) as link:
        served.board.speed, deadline = 1000, time.monotonic() + 60
        while served.board.sample < 3_000_000:  # 18 MB: more than the queues and sockets hold
            assert link.recv(60) and time.monotonic() < deadline
        served.board.speed = 1
        assert "settings" in ask(link, 1, "get")


def test_the_live_part_is_small_and_whole_in_itself():
    files = {path: data for path, (_, data) in page_files().items() if path != "/"}
    desktops = ("/desktop/", "/review.html", "/trainer.html", "/apps/")
    live = {path: data for path, data in files.items() if not path.startswith(desktops)}
    largest_app = max((files[f"/apps/{app}.json"] for app in APPS), key=len)
    assert sum(len(gzip.compress(data)) for data in (*live.values(), largest_app)) <= 60_000
    assert [path for path, data in live.items() if b"desktop/" in data] == []
    elsewhere_or_markup = rb"https?://(?!www\.w3\.org/2000/svg)|(inner|outer|insertAdjacent)HTML"
    assert [path for path, data in files.items() if re.search(elsewhere_or_markup, data)] == []


@pytest.mark.parametrize("app", APPS)
def test_an_apps_description_names_only_what_its_spec_has(app):
    spec, described = app_spec(app), json.loads(json.dumps(describe_app(app), allow_nan=False))
    assert described["headline"] in ([event.name for event in spec.events] or [""])
    for control in described["settings"] + described["actions"]:
        for name, values in control["when"].items():
            assert [
                spec.setting(name).format(spec.setting(name).parse(it)) for it in values
            ] == values
