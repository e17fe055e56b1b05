"""Calibration finishes only on stillness and three swallows that agree, and says why it did not."""

import numpy as np
import pytest
from throats import mains, phone, swallows, with_bursts

from biohush.apps.swallow.spec import FAILURES
from biohush_host.apps.swallow import ADVICE, TRAITS
from biohush_host.apps.swallow.synthetic import adc, muscle
from biohush_host.cli.main import main
from biohush_host.job import Change, Job
from support.checked import Firmware
from support.fake_board import FakeBoard


def bursts(*each, seconds=36):
    """Rest of RMS 250, with a burst for each (start, length, RMS)."""
    level = np.full(1000 * seconds, 250.0)
    for start_s, length_s, rms in each:
        level[round(1000 * start_s) :][: round(1000 * length_s)] = rms
    return adc(level * muscle(len(level), np.random.default_rng(0)))


GOOD = (4, 0.7, 2500)


@pytest.mark.parametrize("detector", ["auto", "fwts"])
@pytest.mark.parametrize(
    ("each", "reason"),
    [
        ([(4, 0.4, 1500), (7, 1.8, 12_000), (11, 1.8, 4000)], "uneven_length"),
        ([GOOD, (7, 0.7, 7000), (10, 0.7, 2500)], "uneven_level"),
        ([GOOD, (7, 0.7, 2500), (9, 0.25, 2000), (10, 0.7, 2500)], "restless"),
        ([(2, 0.7, 2500), (4, 0.7, 2500), (6, 0.7, 2500)], "restless"),
        ([(4, 1, 750), (7, 1, 750), (10, 1, 750)], "too_weak"),
        ([(4, 2.4, 2500), (10, 2.4, 2500), (16, 2.4, 2500)], "too_long"),
        ([(4, 4, 2500), (12, 4, 2500), (20, 4, 2500)], "too_long"),
        ([GOOD, (7, 0.7, 2500), (34.9, 0.7, 2500)], "too_few"),
        ([GOOD, (7, 0.7, 2500), (9, 0.5, 0), (11, 0.7, 2500)], "lead_off"),
    ],
)
def test_a_doubtful_calibration_does_not_finish_and_says_why(play, detector, each, reason):
    heard = play(bursts(*each), detector=detector)
    assert heard.texts("calibration_failed")[0] == reason
    assert "3" not in heard.texts("calibration") and not heard.times("trigger")


@pytest.mark.parametrize("detector", ["auto", "fwts"])
@pytest.mark.parametrize("buzz", [phone(700), 1.4 * mains(700, 130)], ids=["phone", "tone"])
def test_three_buzzes_are_no_calibration(play, detector, buzz):
    samples = with_bursts(bursts().astype(float), range(4, 34, 5), [1500 * buzz] * 6)
    heard = play(adc(samples), detector=detector)
    assert heard.texts("calibration_failed") == ["interference"] * 6
    assert not heard.times("calibration")


def test_each_burst_is_sized_against_rest_and_that_says_what_is_enough(play):
    """Even with no calibration running, as while the electrodes are being placed."""
    sizes = (2.7, 3.1, 4, 10)
    samples = bursts(*((4 + 5 * n, 1, 250 * size) for n, size in enumerate(sizes)))
    shown = [float(text) for text in play(samples, calibration="manual").texts("burst")]
    assert shown == pytest.approx(sizes, rel=0.2)
    enough = TRAITS.events["burst"].enough
    assert play(samples).texts("calibration_failed")[:3] == [
        *("too_weak" for size in shown if size < enough),
        "uneven_level",
    ]


def test_after_a_failure_it_tries_again(play):
    heard = play(bursts((3, 0.2, 2500), *((n, 0.7, 2500) for n in (7, 10, 13, 16)), seconds=18))
    assert heard.texts("calibration_failed") == ["restless"] and heard.seconds("trigger") == [16]


def test_with_manual_only_a_command_starts_one(play):
    samples = adc(swallows([13, 19, 22, 25, 28], 30))
    heard = play(samples, [Change(15_000, "calibrate")], calibration="manual")
    assert heard.texts("calibration_failed") == ["not_started"]
    assert heard.seconds("calibration") == [19, 22, 25] and heard.seconds("trigger") == [28]


def test_with_manual_a_failure_is_not_followed_by_another_try(play):
    samples = bursts((3, 0.2, 2500), *((n, 0.7, 2500) for n in range(7, 30, 3)))
    heard = play(samples, [Change(100, "calibrate")], calibration="manual")
    assert heard.texts("calibration_failed") == ["not_started", "restless"]
    assert not heard.times("calibration")


@pytest.mark.parametrize("reason", ["not_started", "too_long"])
def test_the_led_counts_out_the_reason(reason):
    engine = Firmware().load("biohush.engine").Engine(Job.create("swallow").config())
    calibration, lit = engine.app._swallows.calibration, []
    assert engine.app._reporter._report_calibration()
    calibration.fail(FAILURES.index(reason))
    lit = [engine.app._reporter._report_calibration() for _ in range(2 * 320)]
    assert np.count_nonzero(np.diff(np.array(lit, int)) > 0) == 2 * (FAILURES.index(reason) + 1)


def cues(capsys, events, seconds):
    """What `monitor --calibrate` says to a board that sends `events`, by the second."""
    script = {1000 * at: lambda board, e=event: board.emit(*e) for at, event in events.items()}
    with FakeBoard(script, "swallow", 1000, ("emg",), span=40, speed=10) as fake:
        arguments = ["--port", fake.port, "--calibrate", "--duration", str(seconds)]
        assert main(["monitor", *arguments]) == 0
    said = [line for line in capsys.readouterr().out.splitlines() if " | " not in line]
    return said, fake.commands.count(["do", "calibrate"])


def test_the_monitor_cues_three_swallows(capsys):
    said, asked = cues(
        capsys, {9: ("calibration", 1), 14: ("calibration", 2), 19: ("calibration", 3)}, 20
    )
    expected = [cue for n in (1, 2, 3) for cue in ("keep still", f"swallow now ({n} of 3)")]
    assert (said, asked) == ([*expected, "calibrated"], 1)


def test_the_monitor_starts_again_after_a_swallow_that_it_did_not_cue(capsys):
    said, asked = cues(capsys, {4: ("calibration", 1)}, 9)
    assert "before the cue" in said[1] and said[2] == "keep still" and asked == 2


def test_the_monitor_has_advice_for_every_failure():
    assert tuple(ADVICE) == FAILURES


def test_cues_are_refused_for_an_app_that_has_no_use_for_them(capsys):
    with FakeBoard() as fake:
        assert main(["monitor", "--port", fake.port, "--calibrate"]) == 2
    assert "leave --calibrate out" in capsys.readouterr().err
