"""The arm button's rules, on the firmware's own loop with a port that the test drives."""

import functools

import pytest

from biohush_host.job import Job
from biohush_host.link.messages import encode_command
from support.bench_top import BenchTop


@functools.cache
def bench_top():
    """It runs the guard alone: no signal is needed, and the app is slow on CPython."""
    board = BenchTop(Job.create("swallow"))
    board.engine._run = lambda _: board.engine.guard.step(board.engine.app) or 0
    return board


def after(spans_s, armed="no", first_down=False, refractory=100):
    """Every value that `armed` takes while the button is up for the first span, then down, ..."""
    board, seen = bench_top(), [armed]
    engine = board.engine
    engine.settings.update(armed=armed, refractory=refractory)
    engine.guard = type(engine.guard)(engine.spec, engine.settings, engine.shape, engine.events)
    board.runtime = type(board.runtime)(engine, board)
    engine.events.count = 0
    for number, span_s in enumerate(spans_s, first_down):
        board.buttons[0] = 1 - number % 2
        for _ in range(round(span_s / 0.016)):
            board.run(1)
            seen += [board.engine.settings["armed"]] * (seen[-1] != board.engine.settings["armed"])
    return seen


@pytest.mark.parametrize(
    ("spans_s", "seen"),
    [
        ((1, 1.2, 3), ["no"]),
        ((1, 1.6, 3), ["no", "once"]),
        ((1, 1, 0.07, 1, 3), ["no"]),
        ((1, 1.6, 0.016, 0.016, 3), ["no", "once"]),
        ((1, 1.6, 0.1, 0.016, 3), ["no", "once", "no"]),
    ],
    ids=["too short", "held", "in two parts", "bouncing", "then a tap"],
)
def test_only_a_deliberate_hold_arms(spans_s, seen):
    assert after(spans_s) == seen


@pytest.mark.parametrize("armed", ["yes", "once"])
@pytest.mark.parametrize(
    "spans_s", [(1, 0.016, 3), (1, 20), (1, 0.1, 0.3, 3, 1), (1, 0.1, 0.07, 3, 1)], ids=str
)
def test_any_press_disarms_and_no_press_in_alarm_arms_again(armed, spans_s):
    assert after(spans_s, armed) == [armed, "no"]


def test_a_stuck_button_never_leaves_it_armed():
    assert after([1, 20]) == ["no", "once", "no"]
    assert after([20, 0.07, 20], first_down=True) == ["no"]
    assert after([20], "yes", first_down=True) == ["yes", "no"]


def test_no_hold_arms_while_a_stimulator_may_still_be_running():
    assert after((1, 3), refractory=3000) == ["no"]
    assert after((4, 3), refractory=3000) == ["no", "once"]


def test_an_app_that_lists_no_armed_setting_is_armed_by_command():
    job = Job.create("ecg", {"cancel": "off"})
    config = job.config() | {"wiring": {"trigger": 15}}
    board = BenchTop(type("Wired", (), {"config": lambda: config}))
    for text in ("no", "yes"):
        board.from_host += encode_command(0, "set", "armed", text)
        board.run(4)
        assert board.engine.guard.limits["armed"] == text and "armed" not in board.engine.settings
