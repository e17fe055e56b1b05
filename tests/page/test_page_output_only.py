"""The page, when the output comes without the inputs."""

import numpy as np
import pytest
from test_page_endurance import EAVESDROP, UnsteadyBoard, heard, pitch_hz, wait_for_sound

from biohush_host.recordings import open_recording
from support.browser import NOTE_WORDS, downloaded, expect, press, until, written
from support.fake_board import ramps
from support.page_board import on_the_air, scripted

pytestmark = pytest.mark.slow


def test_a_poor_link_is_told_drawn_as_a_break_and_marked_in_the_recording(visit, tmp_path):
    with on_the_air(board := scripted("stethoscope", 4)) as address:
        tab = visit(address, NOTE_WORDS)
        board.now("leave_inputs_out")
        expect(tab.get_by_role("alert")).to_contain_text("The link is poor")
        press(tab, "Record")
        expect(tab.get_by_role("button", name="Stop")).to_be_visible()
        until(tab, lambda: "no samples" in written(tab, "canvas.scope"))
        board.now("leave_inputs_out", False)
        expect(tab.get_by_role("alert")).not_to_contain_text("The link is poor")
        until(tab, lambda: "inputs back" in written(tab, "canvas.scope"))
        assert "no samples" not in written(tab, "canvas.scope")
        board.now("leave_inputs_out")
        expect(tab.get_by_role("alert")).to_contain_text("The link is poor")
        path = downloaded(tab, "Stop", tmp_path)
    recording = open_recording(path, channels=["chest", "ambient", "output"])
    first, last = recording.capture.output_only
    assert first.start == 0 < first.stop < last.start and last.stop is None
    expected = ramps(0, recording.frames, 3)
    expected[first, :2] = expected[last, :2] = 0
    np.testing.assert_array_equal(recording.read(), expected)


def test_the_output_stands_in_for_the_raw_chest_until_that_is_back(visit):
    with on_the_air(board := UnsteadyBoard(0, 0).running()) as address:
        tab = visit(address, EAVESDROP)
        press(tab, "Listen")
        tab.get_by_role("radio", name="Raw chest").click()
        for poor, shown, tone_hz in [(True, "Cleaned", 125), (False, "Raw chest", 300)]:
            board.now("leave_inputs_out", poor)
            expect(tab.get_by_label(shown)).to_be_checked()
            wait_for_sound(tab, 2)
            sound, rate_hz = heard(tab)
            assert pitch_hz(sound[-rate_hz:], rate_hz) == pytest.approx(tone_hz, rel=0.02)


def test_on_a_slow_line_it_asks_for_the_output_and_plays_and_records_that(visit, tmp_path):
    board = UnsteadyBoard(0, 0).running()
    board.step, board.output_step = 8, 2
    with on_the_air(board) as address:
        tab = visit(address, EAVESDROP + NOTE_WORDS)
        expect(tab.get_by_role("alert")).to_contain_text("sends only its output")
        expect(tab.get_by_label("Raw chest")).to_be_hidden()
        words = written(tab, "canvas.scope")
        assert "Output" in words and not [it for it in words if "chest" in it.lower()]
        press(tab, "Listen")
        wait_for_sound(tab, 2)
        assert pitch_hz(*heard(tab)) == pytest.approx(125, rel=0.02)
        press(tab, "Stop listening")
        board.signal = ramps
        expect(tab.get_by_label("Restart the app")).to_be_hidden()
        press(tab, "Record")
        expect(tab.get_by_role("button", name="Stop 0:01")).to_be_visible()
        recording = open_recording(downloaded(tab, "Stop", tmp_path))
    assert (recording.names, recording.rate_hz) == (["output"], 4000)
    assert recording.read().astype(int).tobytes() in ramps(0, board.sample, 3)[::2, 2].tobytes()
