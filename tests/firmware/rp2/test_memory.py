"""What each app leaves of a Pico's heap, and what saving it must not cost."""

import pytest

from biohush_host.link import EventList, Health
from biohush_host.measure.bench.trial import Trial
from biohush_host.targets.emulated.conditions import HARSH
from biohush_host.targets.emulated.session import Session, looped
from biohush_host.toolchain.boards import load_board
from support.speech_sizes import largest_model

pytestmark = pytest.mark.slow


def boot(app):
    trial = Trial.create(load_board("pico"), app, "auto")
    return Session(trial.job, looped(trial.samples), conditions=HARSH)


def next_health(board):
    seen = len(board.of_kind(Health))
    board.run_until(lambda: len(board.of_kind(Health)) > seen, 1, "reporting its health")
    return board.of_kind(Health)[-1].counters


@pytest.mark.parametrize(
    ("app", "least_kb"), [("stethoscope", 100), ("ecg", 100), ("swallow", 100), ("speech", 80)]
)
def test_free_heap(image, app, least_kb):
    assert next_health(boot(app))["heap_free"] >= 1000 * least_kb


@pytest.mark.parametrize("app", ["ecg", "swallow"])
def test_a_published_method_is_loaded_live_and_no_sample_is_lost(image, app):
    board = boot(app)
    assert "error" not in board.command("set", "cancel", "tracking")
    board.run(1.1)
    health = next_health(board)
    assert health["lost"] == 0
    events = [event for each in board.of_kind(EventList) for event in each.named(board.job)]
    assert "mains_hz" in {event.name for event in events}


def test_the_stethoscope_restarts_quickly_and_reports_its_load_afterwards(image):
    board = boot("stethoscope")
    usual = next_health(board)["load_permille"]
    board.run(0.2)
    began_s = board.pico.time_s
    board.command("restart")
    assert board.pico.time_s - began_s <= 0.3
    assert next_health(board)["load_permille"] == pytest.approx(usual, rel=0.2)


def test_it_starts_again_from_the_prompt(image):
    """A start frees the code that it ran, so the next must load that again."""
    board = boot("ecg")
    board.pico.interrupt()
    board.pico.usb.write(b"from biohush.start import main; main()\r")
    board.run(1.5)
    assert board.command("hello")["app"] == "ecg"


@pytest.mark.parametrize("name", ["pico", "pico-w"])
def test_the_largest_speech_model_that_builds_starts_and_restarts(
    image, pico_w_image, name, tmp_path
):
    board = load_board(name)
    job = board.job("speech", {"model": largest_model(board, tmp_path)})
    session = Session(job, lambda _: (0,), board=board)
    assert "error" not in session.command("restart")
    assert next_health(session)["heap_free"] >= 10_000
