"""Arming, at the trigger pin of an emulated Pico: nothing arms it but a person who means to."""

import json

import numpy as np
import pytest
import soundfile
from pin_bench import boards, throat
from throats import stimulator

from biohush_host.apps.swallow.synthetic import adc
from biohush_host.cli.main import main
from biohush_host.link import Changed, Reply
from biohush_host.link.messages import encode_command
from biohush_host.targets.emulated.circuitpython import CircuitPythonSession
from biohush_host.targets.emulated.session import Session, looped
from biohush_host.toolchain.boards import load_board
from support.served import serve

SAVED = "biohush-swallow.json"
ONLY_POWER = ("power", "circuitpython")


def steady_swallows(every_s=3):
    """With 5 s between them it calibrates after any reset, and then has every reason to fire."""
    return throat(range(7, 119, every_s), 120)


def swallows_after(board, seconds):
    """How many swallows the app reports in the next `seconds`, from its next start."""
    board.session.messages.clear()
    board.session.run_until(lambda: board.events("mains_hz"), 20, "a fresh start")
    board.run_to(board.time_s + seconds)
    return len(board.events("swallow"))


@boards(quick="power")
def test_a_board_starts_disarmed_after_any_reset(bench):
    """Not even a save while armed changes that. The last pulse shows that it could have fired."""
    board = bench(steady_swallows(5), {}, flashed=True)
    watch_s = 6 if board.detector == "power" else 28
    assert swallows_after(board, watch_s) and board.setting("armed") == "no"

    def soft_reset():
        board.pico.interrupt() if type(board.session) is Session else board.pico.usb.write(b"\x03")
        board.pico.run(0.5)
        board.pico.usb.write(b"\x04")

    for reset in (soft_reset, board.pico.reset):
        board.session.command("set", "per_minute", "1")  # armed, but with no pulse to give
        board.session.command("set", "armed", "yes")
        board.session.command("save")
        reset()
        board.session.run(0.3)
        assert swallows_after(board, watch_s) and not board.events("withheld")
        assert board.setting("armed") == "no" and board.setting("per_minute") == "1"
    assert board.session.trigger_edges == []
    board.session.command("set", "per_minute", "30")
    board.session.command("set", "armed", "yes")
    board.session.run_until(lambda: board.session.trigger_edges, 7, "a pulse, once armed")


@boards(quick="power", every=["power"])
def test_armed_as_release_1_1_saved_it_draws_only_a_note(bench):
    saved = json.dumps({"format": 1, "settings": {"armed": "yes", "pulse": "50"}}).encode()
    board = bench(steady_swallows(), {}, {SAVED: saved}, flashed=True)
    assert swallows_after(board, 5) and board.session.trigger_edges == []
    assert board.session.command("hello")["warning"].startswith("note: the saved armed=yes")
    assert (board.setting("armed"), board.setting("pulse")) == ("no", "50")


@boards(quick="power", every=["power"])
@pytest.mark.parametrize(
    "tool",
    [
        "run",
        pytest.param("compare", marks=pytest.mark.slow),
        pytest.param("bench", marks=pytest.mark.slow),
        pytest.param("flash", marks=pytest.mark.slow),
    ],
)
def test_a_tool_that_resets_the_board_leaves_it_disarmed(bench, tool, tmp_path, capsys):
    """Even one that was flashed to start armed."""
    board = bench(steady_swallows(5), {"armed": "yes"}, flashed=True)
    assert board.setting("armed") == "yes"
    soundfile.write(path := tmp_path / "rest.wav", adc(throat([], 6)[:64]).astype(np.int16), 1000)
    words = {
        "run": ["swallow", path, "-o", tmp_path / "out.wav", "--on"],
        "compare": ["swallow", path, "--on"],
        "bench": ["--app", "swallow", "--on"],
        "flash": ["--app", "swallow", "--board", "pico", "--set", "link=frames", "--port"],
    }[tool]
    with serve(board.pico) as port:
        assert main([tool, *map(str, words), port]) == 0
    assert "trigger is disarmed" in capsys.readouterr().err
    assert swallows_after(board, 28 if tool == "flash" else 8) and board.setting("armed") == "no"
    assert board.session.trigger_edges == []


@boards(quick="power")
def test_a_press_always_disarms_and_only_a_hold_arms(bench):
    board = bench(steady_swallows(), {"arm_button": "yes", "pulse": "2000", "refractory": "100"})
    board.run_to(6.5)
    board.session.run_until(lambda: board.pico.pin(15), 4, "a pulse")
    pressed_s = board.pico.time_s
    board.button(0.1, 0.2, 0.1)  # twice, in alarm
    fell_s, high = board.session.trigger_edges[-1]
    assert not high and fell_s - pressed_s < 0.004 + board.session.job.shape.block / 1000
    edges = len(board.session.trigger_edges)
    board.run_to(board.time_s + 3)
    assert board.setting("armed") == "no" and len(board.session.trigger_edges) == edges

    board.button(1.7)
    assert board.setting("armed") == "yes"
    board.button(0.15, 0.07, 2)  # its contact opens, and the hand stays down
    edges = len(board.session.trigger_edges)
    board.run_to(board.time_s + 3)
    assert board.setting("armed") == "no" and len(board.session.trigger_edges) == edges


@boards(quick="power")
def test_the_button_arms_for_one_swallow_and_a_repeated_disarm_is_obeyed(bench):
    board = bench(steady_swallows(), {}, flashed=True)

    def disarm_with_the_same_number():
        board.pico.usb.write(encode_command(777, "set", "armed", "no"))
        board.run_to(board.time_s + 0.5)

    board.run_to(5.5)
    disarm_with_the_same_number()
    board.button(1.7)
    disarm_with_the_same_number()
    board.run_to(11)
    assert board.session.trigger_edges == []
    assert [reply.content for reply in board.session.of_kind(Reply)] == [{"id": 777}] * 2
    board.button(0, 2.2, 1.7)
    board.run_to(23)
    (rose_s, _), (fell_s, _) = board.session.trigger_edges
    assert board.rises() == [16] and fell_s - rose_s == pytest.approx(1, abs=0.003)
    told = [change.value for change in board.session.of_kind(Changed) if change.name == "armed"]
    assert told == ["no", "once", "no", "once", "no"] and board.events("disarmed") == ["fired"]


@boards(quick="power", every=ONLY_POWER)
def test_a_hang_resets_an_armed_board_which_then_starts_disarmed(bench):
    board = bench(steady_swallows(), {"armed": "yes", "pulse": "5000"}, flashed=True)
    armed_led = board.session.wiring["leds"][1]
    board.session.run_until(lambda: board.pico.pin(15), 5, "a pulse")
    assert board.pico.pin(armed_led)
    with board.pico.hung():
        board.pico.run(1.01)
        assert not board.pico.pin(armed_led) and not board.pico.pin(15)
    assert swallows_after(board, 6) and len(board.rises(0)) == 1
    assert board.setting("armed") == "no" and "hung" in board.session.command("hello")["warning"]


@boards(quick="power", every=ONLY_POWER)
def test_the_watchdog_spares_a_restart_a_save_and_the_prompt(bench):
    board = bench(np.random.default_rng(0).normal(0, 200, 999), {})
    board.run_to(0.3)
    board.session.command("save")
    board.pico.usb.write(encode_command(0, "restart"))
    board.run_to(board.time_s + (2 if type(board.session) is Session else 9))
    assert board.setting("armed") == "yes"
    board.pico.usb.write(b"\x03")
    board.pico.run(9)
    assert not board.pico.mcu.read_uint32(0x40058008), "the watchdog's REASON"


@boards(quick="power")
def test_a_stimulator_that_restarts_itself_disarms_the_board(bench):
    """It starts 0.9 s after each edge, and its artefact is as broadband as muscle."""
    samples = throat([9], 30)
    artefact, edges = stimulator(0.9, 0.5, broadband=True), []

    def signal(n):
        high = bool(board and board.pico.pin(15))
        if high and (not edges or n - edges[-1] > 100):
            edges.append(n)
        since = n - edges[-1] if edges else len(artefact)
        return [int(adc(samples[n] + (artefact[since] if since < len(artefact) else 0))) & -16]

    board = None
    board = bench(signal, {"pulse": "50", "armed": "no"})
    board.run_to(6)
    board.session.command("set", "armed", "yes")
    board.run_to(18)
    assert len(board.rises()) == 4 and board.events("disarmed") == ["runaway"]
    assert board.setting("armed") == "no" and not board.pico.pin(board.session.wiring["leds"][1])


@pytest.mark.parametrize(
    "name", ["pico", pytest.param("pico-circuitpython", marks=pytest.mark.slow)]
)
def test_another_app_drives_the_trigger_pin_low(request, image, name):
    board = load_board(name)
    kind = Session if name == "pico" else CircuitPythonSession
    image = image if name == "pico" else request.getfixturevalue("circuitpython_image")
    session = kind(board.job("ecg"), looped(np.zeros(8, int)), image, board)
    session.run(0.5)
    assert session.pico.mcu.gpio[15].output_enable and not session.pico.pin(15)
