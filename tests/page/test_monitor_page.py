"""The live page as `biohush monitor` serves it."""

import json
import re

import pytest

from biohush_host.recordings import open_recording
from support.browser import command, downloaded, expect, press
from support.fake_board import FakeBoard


@pytest.mark.slow
def test_a_wrong_key_does_nothing_and_the_right_one_spares_the_monitors_recording(visit, tmp_path):
    words = ["monitor", "--record", tmp_path / "own.wav", "--port"]
    with FakeBoard(speed=1) as board, command(*words, board.port) as (monitor, address):
        joined = list(board.commands)
        tab = visit(address[:-1])
        expect(tab.get_by_role("alert")).to_contain_text("Not connected")
        tab.keyboard.type("bq")
        assert board.commands == joined and tab.locator("canvas").count() == 0

        tab.goto(address)
        press(tab, "Record")
        expect(tab.get_by_role("alert")).to_contain_text("the computer is recording")
        expect(tab.get_by_role("button", name="Stop 0:01")).to_be_visible()
        tab.keyboard.press("q")
        assert json.loads(monitor.stdout.readline())["resets"] == 0 and monitor.wait(60) == 0
        expect(tab.get_by_role("alert")).to_contain_text("Not connected")
        assert open_recording(downloaded(tab, "Stop", tmp_path)).frames >= 8000


def test_the_monitors_own_cues_are_shown(visit):
    with (
        FakeBoard(None, "swallow", 1000, ("emg",), 32, speed=3) as board,
        command("monitor", "--calibrate", "--port", board.port) as (_, address),
    ):
        expect(visit(address).locator(".cues strong")).to_have_text("Swallow now (1 of 3)")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "names", "rate_hz"),
    [([], ["output"], 4000), (["--inputs"], ["chest", "ambient", "output"], 1000)],
)
def test_on_a_slow_line_the_page_gets_what_the_monitor_chose(
    visit, tmp_path, options, names, rate_hz
):
    board = FakeBoard(step=8, speed=2)
    board.output_step = 2
    with board, command("monitor", *options, "--port", board.port) as (_, address):
        press(tab := visit(address), "Record")
        expect(tab.get_by_role("button", name=re.compile("Stop 0:0[1-9]"))).to_be_visible()
        assert ("only its output" in tab.get_by_role("alert").text_content()) == (not options)
        capture = open_recording(downloaded(tab, "Stop", tmp_path)).capture
    assert (capture.names, capture.rate_hz, capture.dropped) == (names, rate_hz, [])
