"""The firmware on the harsh emulator: flash-cache stalls, USB frames and a real ADC's errors."""

import numpy as np
import pytest

from biohush_host.cli.main import main
from biohush_host.job import Job
from biohush_host.link import Changed, Health, SampleBlock
from biohush_host.measure.bench.trial import Trial
from biohush_host.targets.emulated.conditions import HARSH
from biohush_host.targets.emulated.server import Server
from biohush_host.targets.emulated.session import Session, looped
from biohush_host.toolchain.boards import load_board
from support.apps import WIRED

pytestmark = pytest.mark.xdist_group("harsh")


def boot(app, board):
    """The benchmark's workload, streaming: for speech that is six channels and a network."""
    trial = Trial.create(load_board(board), app, "auto")
    return Session(trial.job, looped(trial.samples), board=trial.board, conditions=HARSH)


def next_health(board):
    seen = len(board.of_kind(Health))
    board.run_until(lambda: len(board.of_kind(Health)) > seen, 1, "reporting its health")
    return board.of_kind(Health)[-1].counters


def assert_kept_up(health):
    assert (health["lost"], health["late"], health["dropped"]) == (0, 0, 0)


def restart_often(board, times):
    heaps = []
    for _ in range(times):
        board.messages.clear()
        assert "error" not in board.command("restart")
        assert_kept_up(health := next_health(board))
        heaps.append(health["heap_free"])
    assert board.decoder.missing == 0
    # A stale word on the stack may keep the last app for one reading. A leak would lower them all.
    best = [max(part) for part in np.array_split(heaps[1:], 3)]
    assert best[2] >= best[1] - 64 and best[2] >= max(best) - 512, heaps


@pytest.fixture(scope="module")
def stethoscope(pico_w_image):
    return boot("stethoscope", "pico-w")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["pico", "pico-w"])
@pytest.mark.parametrize("app", WIRED)
def test_every_app_streams_and_restarts_20_times(image, pico_w_image, app, name):
    board = boot(app, name)
    board.run(3)
    assert_kept_up(next_health(board))
    restart_often(board, 20)


def test_a_pico_w_has_the_heap_to_restart_six_channels_of_speech(pico_w_image):
    board = boot("speech", "pico-w")
    restart_often(board, 10)
    assert "main.py" in board.pico.files()
    assert "Pico W" in board.pico.interrupt()


@pytest.mark.parametrize(
    "command",
    [
        "hello",
        "get",
        "set band bell",
        "set volume -3",
        "set cancel nlms",
        "set cancel auto",
        "stream frames",
        "set band loud",
        "set colour red",
        "dance",
    ],
)
def test_a_command_makes_no_block_late(stethoscope, command):
    stethoscope.command(*command.split())
    assert_kept_up(next_health(stethoscope))


def test_nor_does_a_button(stethoscope):
    stethoscope.messages.clear()
    for pin in stethoscope.wiring["buttons"]:
        stethoscope.pico.press(pin, 0.06)
    assert_kept_up(next_health(stethoscope))
    assert len(stethoscope.of_kind(Changed)) == len(stethoscope.wiring["buttons"])


@pytest.mark.parametrize("pauses", [60, pytest.param(200, marks=pytest.mark.slow)])
def test_the_loop_never_waits_for_a_host_that_pauses(each_image, pauses):
    """A wait of one block, 2 ms, would make the next block late."""
    job = Job.create("stethoscope", {"oversample": "1"})
    random = np.random.default_rng(pauses)
    signal = looped(random.integers(-9000, 9000, (999, 2)))
    board = Session(job, signal, each_image, conditions=HARSH)
    for _ in range(pauses):
        board.run(random.uniform(0.005, 0.025))
        board.pico.usb.reading = False
        board.run(random.uniform(0.004, 0.03))
        board.pico.usb.reading = True
    assert_kept_up(next_health(board))
    blocks = board.of_kind(SampleBlock)
    assert sum(block.span for block in blocks) == blocks[-1].sample + blocks[-1].span


def test_the_adcs_errors_reach_the_stream_and_an_overload_counts_as_clipped(image):
    job = Job.create("stethoscope", {"oversample": "1"})
    board = Session(job, lambda n: (0, -32768 * (n < 100)), image, conditions=HARSH)
    assert next_health(board)["clipped"] == 100
    chest, ambient, _ = np.concatenate([block.data for block in board.of_kind(SampleBlock)]).T / 16
    assert (chest.mean(), chest.std()) == pytest.approx((15, 1.05), abs=0.3)
    assert ambient[:100].mean() == pytest.approx(15 - 2048, abs=0.5)


@pytest.mark.parametrize("harsh", [False, True])
def test_emulate_is_harsh_only_when_asked(image, monkeypatch, harsh):
    served = []

    def serve(server, *_):
        served.append(server._pico)
        server._pico.run(0.01)
        server._listener.close()

    monkeypatch.setattr(Server, "serve", serve)
    assert main(["emulate", *["--harsh"] * harsh]) == 0
    assert (served[0].cpu.stalled_cycles > 0, served[0].usb.frames) == (harsh, harsh)
