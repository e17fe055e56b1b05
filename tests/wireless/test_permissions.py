"""The radio can disarm and tighten a limit. It can never arm, or loosen one."""

import random

import pytest

from biohush import guard_settings
from biohush_host.job import Job
from biohush_host.link import Changed
from biohush_host.link.messages import encode_command
from biohush_host.toolchain.boards import load_board
from support.bench_top import BenchTop
from support.phone import WirelessSession

LIMITS = [setting.name for setting in guard_settings.SETTINGS]
ODD_TEXTS = ["", "-1", "+0100", "1e3", "100.0", "YES", " no", "99999", "no\0"]


def any_command(rng, spec):
    setting = rng.choice([*spec.settings, *guard_settings.SETTINGS * 3])
    if hasattr(setting, "options"):
        text = str(rng.choice(setting.options))
    else:
        text = setting.format(rng.randint(setting.low, setting.high))
    others = [("restart",), ("save",), ("get",), ("stream", "text"), ("set", "armed")]
    others += [("do", name) for name in ("calibrate", "arm", "armed", "restart")]
    others += [("set", setting.name, rng.choice(ODD_TEXTS)), ("set", "armed", "no", "yes")]
    return rng.choice(others) if rng.random() < 0.3 else ("set", setting.name, text)


def assert_no_looser(after, before):
    assert after["armed"] in ("no", before["armed"])
    assert after["arm_button"] in ("once", before["arm_button"])
    assert int(after["refractory"]) >= int(before["refractory"])
    assert all(int(after[it]) <= int(before[it]) for it in ("pulse", "per_minute", "timeout"))
    if before["armed"] != "no":
        assert all(after[name] == before[name] for name in before if name not in LIMITS)


@pytest.mark.parametrize("seed", range(3))
def test_no_sequence_of_commands_arms_or_loosens(seed, tmp_path, monkeypatch):
    """The button arms the board at random moments, between any two steps of a command too."""
    monkeypatch.chdir(tmp_path)
    rng, board = random.Random(seed), BenchTop(Job.create("swallow", {"armed": "no"}))
    engine, load = board.engine, board.firmware.load
    radio = load("biohush.commands").Asker(
        board.runtime.reporter.sender, load("biohush.permissions").obey
    )
    changed = set()
    for _ in range(600):
        words = any_command(rng, engine.spec)
        steps = radio.serve(
            board.runtime.controls, encode_command(rng.randrange(3), *words).strip()[1:]
        )
        going = True
        while going:
            if rng.random() < 0.02:
                engine.guard.arm(rng.choice(["yes", "once"]))
            before, app = dict(engine.settings), engine.app
            going = next(steps, "done") != "done"
            assert_no_looser(engine.settings, before)
            assert engine.app is app or before["armed"] == "no"
            changed |= {name for name in before if engine.settings[name] != before[name]}
        if rng.random() < 0.1:  # the cable loosens them, so that there is something to tighten
            engine.settings.update(pulse=5000, refractory=100, per_minute=60, arm_button="yes")
    assert changed >= {*LIMITS, "threshold"}
    assert list(tmp_path.iterdir()) == []


@pytest.fixture(scope="module")
def board(pico_w_image):
    pico_w = load_board("pico-w")
    job = pico_w.job("swallow", {"oversample": "1", "armed": "no"})
    return WirelessSession(job, lambda _: (0,), pico_w)


@pytest.mark.slow
def test_on_the_board_too(board):
    rng, phone = random.Random(5), board.view()
    assert "cannot arm" in phone.command("set", "armed", "once")["error"]
    for armed in ("no", "yes", "no", "once"):
        board.command("set", "armed", armed)
        for _ in range(15):
            before = board.command("get")["settings"]
            phone.command(*any_command(rng, board.job.spec))
            assert_no_looser(board.command("get")["settings"], before)
    board.command("set", "armed", "yes")
    assert "disarm it first" in phone.command("do", "calibrate")["error"]
    assert "error" not in phone.command("set", "armed", "no")
    assert board.command("get")["settings"]["armed"] == "no"
    phone.leave()


@pytest.mark.slow
def test_a_disarming_is_obeyed_though_the_viewer_leaves_at_once(board):
    phone = board.view()
    board.command("set", "armed", "yes")
    phone.send("set", "armed", "no")
    phone.leave()
    board.run(0.3)
    assert board.command("get")["settings"]["armed"] == "no"


@pytest.mark.slow
@pytest.mark.parametrize("seconds", [0.3, 0.8, 2.5])
def test_a_stall_in_the_radios_driver_disarms(board, seconds):
    """After a second it is the watchdog that does so, by a reset."""
    phone = board.view()
    board.command("set", "armed", "yes")
    board.run(0.1)
    board.lan.radio.withholding = True
    board.run(seconds)
    board.lan.radio.withholding = False
    board.run(0.3 if seconds < 1 else 6)
    assert board.command("get")["settings"]["armed"] == "no"
    if seconds < 1:
        told = phone.of_kind(Changed)[-1]
        assert (told.name, told.value) == ("armed", "no")
    board.phones.clear()
