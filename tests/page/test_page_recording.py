"""Recordings made in the browser, with no desktop and no secure context."""

import re

import numpy as np
import pyedflib
import pytest

from biohush_host.recordings import Feed, open_recording
from support.browser import downloaded, expect, press, until
from support.fake_board import ramps
from support.page_board import on_the_air, scripted

NOTE = "apex: <script>\x14é"
FULL_DISK = """
    const put = IDBObjectStore.prototype.put;
    let room = 20;
    IDBObjectStore.prototype.put = function (...given) {
        if (--room < 0) throw new DOMException("full", "QuotaExceededError");
        return put.apply(this, given);
    };
"""


def record(tab, board, seconds=1):
    press(tab, "Record")
    expect(tab.get_by_role("button", name="Stop")).to_be_visible()
    start = board.sample
    until(tab, lambda: board.sample > start + seconds * board.rate_hz)


def checked(path, step=1):
    """The recording, whose samples are the board's from its restart, or zeros in a marked gap."""
    capture = open_recording(path).capture
    recording = open_recording(path, channels=capture.names)
    expected = ramps(0, recording.frames * step, len(capture.names))[::step]
    for gap in capture.lost + capture.dropped:
        expected[gap.sample : gap.sample + gap.length] = 0
    np.testing.assert_array_equal(recording.read(), expected)
    assert capture.from_restart and not capture.resets
    return recording


@pytest.mark.parametrize("step", [1, 4])
def test_it_holds_every_sample_mark_and_gap(visit, tmp_path, step):
    with on_the_air(board := scripted("stethoscope", step=step)) as address:
        tab = visit(address)
        tab.get_by_role("radio", name="bell").click()
        record(tab, board)
        board.now("lose", 48)
        board.now("emit", "heart_rate", 725, offset=-800)
        board.now("drop", 2)
        tab.get_by_label("Note").fill(NOTE)
        press(tab, "Mark")
        tab.get_by_role("radio", name="diaphragm").click()
        until(tab, lambda: board.values["band"] == "diaphragm")
        tab.wait_for_timeout(300)
        path = downloaded(tab, "Stop", tmp_path)

    recording = checked(path, step)
    capture, marks = recording.capture, {mark.name: mark for mark in recording.marks()}
    (lost,) = capture.lost
    assert (lost.length, [gap.length for gap in capture.dropped]) == (48 // step, [320 // step])
    assert (capture.settings["band"], capture.step, capture.rate_hz) == ("bell", step, 8000 / step)
    assert [(change.name, change.value) for change in capture.changes] == [("band", "diaphragm")]
    assert (marks["note"].value, marks["heart_rate"].value) == ("apex: <script> é", "72.5")
    assert (
        round(marks["heart_rate"].time_s * 8000)
        == board.latest[board.spec.event("heart_rate")][1] - 800
    )
    with pyedflib.EdfReader(str(path)) as strict:
        assert strict.getSignalLabels() == ["chest", "ambient", "output"]


@pytest.mark.slow
def test_a_lost_connection_and_a_closed_tab_lose_nothing_received(visit, tmp_path):
    with on_the_air(board := scripted("stethoscope")) as address:
        tab = visit(address)
        record(tab, board)
        board.now("unplug")
        board.sample += 16_000
        resumed = board.sample
        until(tab, lambda: board.sample > resumed + 8000)
        board.now("hang")
        received = board.sample
        expect(tab.get_by_role("alert")).to_contain_text("gone quiet")
        tab.close()
        board.now("unplug")

        tab = visit(address)
        expect(tab.locator(".takes")).to_contain_text("not yet saved")
        recording = checked(downloaded(tab, re.compile("^Save$"), tmp_path))
        (gap,) = recording.capture.dropped
        assert recording.frames == received and gap.length >= 16_000
        expect(tab.locator(".takes")).not_to_contain_text("not yet saved")
        press(tab, "Delete")
        expect(tab.locator(".takes")).to_be_empty()


@pytest.mark.slow
def test_a_browser_with_no_room_says_so_and_still_saves_it_all(visit, tmp_path):
    with on_the_air(board := scripted("stethoscope")) as address:
        tab = visit(address, FULL_DISK)
        record(tab, board, 2)
        expect(tab.get_by_role("alert")).to_contain_text("no room")
        assert checked(downloaded(tab, "Stop", tmp_path)).frames > 12_000


def test_an_app_that_would_forget_its_calibration_is_not_restarted_unasked(visit, tmp_path):
    board = scripted("swallow")
    board.emit("lead_off", 1)
    with on_the_air(board) as address:
        tab = visit(address)
        record(tab, board)
        recording = open_recording(downloaded(tab, "Stop", tmp_path))
    assert ["restart"] not in board.commands and not recording.capture.from_restart
    assert (0, "lead_off", "1") in recording.marks()


def test_it_is_in_millivolts_where_the_gain_is_known(visit, tmp_path):
    board = scripted("ecg")
    board.counts_per_mv = 23_255
    with on_the_air(board) as address:
        tab = visit(address)
        record(tab, board)
        path = downloaded(tab, "Stop", tmp_path)
    recording = open_recording(path)
    counts = ramps(0, recording.frames, 2)[:, :1]
    assert recording.units == ["mV"] and np.array_equal(Feed(recording, 500).read(), counts)
