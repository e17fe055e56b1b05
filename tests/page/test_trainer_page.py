"""The speech trainer's prompts and practice screen."""

import json
import re

import numpy as np
import pytest

from biohush_host.trainer.history import History
from biohush_host.trainer.session import Session
from support.browser import EAVESDROP, NOTE_WORDS, command, expect, heard, press, written
from support.fake_board import FakeBoard
from support.speech_board import SpeechBoard

COUNT_NOTES = """
    window.notes = 0;
    const start = OscillatorNode.prototype.start;
    OscillatorNode.prototype.start = function (when) { notes++; start.call(this, when); };
"""


def look(tab):
    def efforts(whose):
        return tab.locator(f"meter.{whose}").evaluate_all("(all) => all.map((it) => it.value)")

    heights = {text: y for text, (_, y) in written(tab, ".progress").items()}
    return {
        "progress": 100 * (heights["■"] - heights["0%"]) / (heights["100%"] - heights["0%"]),
        "colour": tab.locator(".lamp").evaluate("(it) => getComputedStyle(it).backgroundColor"),
        "words": [tab.get_by_label(it, exact=True).inner_text() for it in ("Target", "Recognised")],
        "lamp": tab.locator(".lamp").inner_text(),
        "own": efforts("you"),
        "reference": efforts("reference"),
    }


@pytest.mark.slow
def test_practice_judges_rewards_and_keeps_the_score(visit, small, tmp_path):
    words = ["speech", "practice", "--person", "<i>Ann", "--reference", small.path]
    with (
        SpeechBoard(small.path, [2, 0]) as board,
        command(*words, "--port", board.port, "--history", tmp_path) as (practice, address),
    ):
        tab = visit(address, NOTE_WORDS + COUNT_NOTES + EAVESDROP)
        tab.get_by_label("Activity").select_option("<b>muu")
        expect(tab.get_by_label("Target", exact=True)).to_have_text("<b>muu")
        press(tab, "Start")
        expect(tab.get_by_text("<i>Ann: 1 of 1 right today")).to_be_visible()
        right = look(tab)
        expect(tab.get_by_role("button", name="Start")).to_be_enabled()
        tab.keyboard.press("Space")
        expect(tab.get_by_text("<i>Ann: 1 of 2 right today")).to_be_visible()
        wrong = look(tab)
        assert tab.evaluate("notes") == 4  # one chime
        assert np.abs(heard(tab)[0]).max() > 0.15  # each note starts at 0.2
        tab.keyboard.press("q")
        assert json.loads(practice.stdout.readline())["attempts"] == 2
        assert practice.wait(60) == 0 and board.values["target"] == 3
    assert (right["words"], right["lamp"]) == (["<b>muu", "<b>muu"], "✓")
    assert (wrong["words"], wrong["lamp"]) == (["<b>muu", "ma"], "✕")
    assert (right["colour"], wrong["colour"]) == ("rgb(0, 158, 115)", "rgb(194, 38, 27)")
    assert (right["progress"], wrong["progress"]) == (100, 50)
    assert right["own"] == pytest.approx(right["reference"], rel=0.5)
    assert wrong["own"][0] < wrong["reference"][0] / 3
    assert [it.correct for it in History("<i>Ann", tmp_path).attempts] == [True, False]


@pytest.mark.slow
def test_the_prompts_wait_for_the_person(visit, tmp_path):
    words = ["speech", "record", "-o", tmp_path / "s", "--activities", "<b>ah:4,oh:4"]
    words += ["--repetitions", "1", "--rest", "0.5", "--calibration", "0"]
    with (
        FakeBoard(None, "speech", 250, ("muscle1", "muscle2"), 25, speed=4) as board,
        command(*words, "--port", board.port) as (record, address),
    ):
        tab = visit(address)
        expect(tab.locator(".prompt")).to_contain_text("2 attempts")
        waited = board.sample
        press(tab, "Start")
        expect(tab.locator(".prompt.now strong")).to_have_text("NOW: <b>ah")
        expect(tab.locator(".prompt")).to_contain_text(re.compile("All done.*2 of 2"))
        assert record.wait(60) == 0
    assert Session.load(tmp_path / "s").attempts[0][1].start > waited
