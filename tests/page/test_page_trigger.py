"""Arming, disarming and calibrating a trigger from the page."""

import re

import pytest

from biohush_host.job import Job
from support.browser import PHONE, expect, press, until
from support.page_board import on_the_air, scripted


@pytest.fixture
def board():
    board, job = scripted("swallow", speed=1), Job.create("swallow")
    board.labels = {it.labels: job.tables[it.labels] for it in job.spec.events if it.labels}
    board.values["armed"] = "no"
    return board


def armings(board):
    return [words[2] for words in board.commands if words[:2] == ["set", "armed"]]


def test_it_arms_for_one_swallow_and_says_why_it_disarmed(visit, board):
    board.emit("swallow", 4)
    board.emit("burst", 21)
    with on_the_air(board) as address:
        tab = visit(address)
        state = tab.locator(".arming strong")
        expect(state).to_have_text("Disarmed")
        expect(tab.get_by_label("Swallow count")).to_have_text("4")
        expect(tab.locator(".gauge")).to_contain_text(re.compile(r"2\.1.*too weak"))
        press(tab, "Arm for one swallow")
        expect(state).to_have_text("Armed for one swallow")
        board.now("change", "armed", "no")
        board.now("emit", "disarmed", board.labels["disarmed"].index("timeout"))
        expect(state).to_have_text("Disarmed")
        expect(tab.locator(".arming")).to_contain_text("It disarmed itself")
        tab.keyboard.press("Shift+A")
        expect(state).to_contain_text("Armed")
        tab.keyboard.type("aa")
        expect(state).to_have_text("Disarmed")
    assert armings(board)[:3] == ["once", "once", "no"] and set(armings(board)[2:]) == {"no"}


def test_disarm_is_always_in_sight_and_outlasts_a_lost_link(visit, board):
    board.values["armed"] = "yes"
    with on_the_air(board) as address:
        tab = visit(address, **PHONE)
        disarm, state = (
            tab.get_by_role("button", name="Disarm", exact=True),
            tab.locator(".arming strong"),
        )
        expect(state).to_have_text("Armed")
        tab.get_by_role("button", name="Save on the board").scroll_into_view_if_needed()
        expect(disarm).to_be_in_viewport(ratio=1)
        board.now("hang")
        expect(state).to_have_text("No answer: it may be armed")
        disarm.tap()
        expect(state).to_contain_text("Not yet disarmed")
        board.now("unplug")
        expect(state).to_have_text("Disarmed")
    assert board.values["armed"] == "no"


def test_an_unanswered_arming_is_not_repeated_after_a_disarm(visit, board):
    with on_the_air(board) as address:
        tab = visit(address)
        expect(tab.locator(".arming strong")).to_have_text("Disarmed")
        board.replies_to_drop = 1
        press(tab, "Arm until disarmed")
        until(tab, lambda: armings(board))
        tab.keyboard.press("Escape")
        tab.wait_for_timeout(3000)  # a command is repeated after 2 s
    assert armings(board) == ["yes", "no"]


@pytest.mark.slow
def test_calibration_is_cued_and_starts_again_after_a_movement_out_of_turn(visit, board):
    with on_the_air(board) as address:
        tab = visit(address)
        cue = tab.locator(".cues strong")
        press(tab, "Calibrate")
        expect(cue).to_have_text("Keep still")
        board.now("emit", "calibration", 1)
        expect(tab.locator(".cues")).to_contain_text("a movement came before the cue")
        board.speed = 3
        for count in (1, 2, 3):
            expect(cue).to_have_text(f"Swallow now ({count} of 3)")
            board.now("emit", "calibration", count)
        expect(cue).to_have_text("Calibrated")
        assert board.commands.count(["do", "calibrate"]) == 2
        tab.get_by_role("radio", name="power").click()
        expect(cue).to_be_hidden()


def test_released_firmware_is_offered_only_what_it_has(visit, board):
    def obey_as_released(*command):
        answer = obey(*command)
        if command == ("get",):
            del answer["latest"], answer["settings"]["timeout"], answer["settings"]["arm_button"]
        return answer

    obey, board._obey = board._obey, obey_as_released
    with on_the_air(board) as address:
        tab = visit(address)
        expect(tab.get_by_role("alert")).to_contain_text("Flash it again")
        expect(tab.locator(".cues strong")).to_have_text("Calibration not known")
        assert not re.search("Arm for one|Timeout", tab.locator("main").inner_text())
        tab.keyboard.press("Shift+A")
        expect(tab.locator(".arming strong")).to_have_text("Armed")
