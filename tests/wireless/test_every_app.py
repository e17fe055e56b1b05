"""Every app on the harsh Pico W with its radio on: its heap, its load and its delay."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from biohush_host.link import SampleBlock, TextLine
from biohush_host.measure.bench.heap import find_table
from biohush_host.measure.bench.trial import Trial
from biohush_host.targets.emulated.session import looped
from biohush_host.toolchain.boards import load_board
from biohush_host.toolchain.wifi import Wifi
from support.apps import WIRED
from support.phone import WirelessSession
from support.speech_sizes import largest_model

pytestmark = pytest.mark.slow


def boot(app, front_end=None):
    """The benchmark's workload: for speech that is six channels and a network."""
    trial = Trial.create(load_board("pico-w").with_front_end(app, front_end), app, "auto")
    job = replace(trial.job, settings=trial.job.settings | {"link": "quiet"})
    return WirelessSession(job, looped(trial.samples), trial.board)


@pytest.mark.parametrize(
    ("app", "front_end"), [*((app, None) for app in WIRED), ("stethoscope", "inmp441")]
)
def test_it_starts_streams_and_restarts_with_25_kb_free(pico_w_image, app, front_end):
    board = boot(app, front_end)
    phone = board.view()
    phone.command("set", "armed", "no")  # or the trigger would refuse to restart
    healths = [phone.health()]
    for _ in range(20):
        assert "error" not in phone.command("restart")
        healths.append(phone.health())
        cookie = "Cookie: " + "c" * 1500  # a restart must leave gaps in the heap for a request
        assert board.answer("/", cookie).startswith(b"HTTP/1.1 200")
    free = [health["heap_free"] for health in healths]
    print(app, front_end, "free:", sorted(free))
    # A word that only looks like a pointer can keep some garbage for one reading, but not for two.
    assert min(map(max, itertools.pairwise(free))) >= 25_000
    assert all((health["lost"], health["dropped"]) == (0, 0) for health in healths)
    assert healths[0]["late"] == 0  # a visitor's request, later on, may make a block late
    assert phone.decoder.missing == 0 and phone.of_kind(SampleBlock)
    assert not board.of_kind(TextLine)


def test_the_fullest_heap_outlasts_saving_and_restarting(pico_w_image):
    """The first `save` loads its code for good, into the gaps that a restart needs."""
    phone = boot("stethoscope", "inmp441").view()
    for band in ("bell", "off") * 4:
        for words in (("set", "band", band), ("save",), ("restart",), ("get",)):
            assert "error" not in phone.command(*words)


def test_the_largest_speech_model_that_builds_serves_its_page_and_restarts(pico_w_image, tmp_path):
    wifi, board = Wifi.hotspot(), load_board("pico-w")
    job = board.job("speech", {"model": largest_model(board, tmp_path, wifi)})
    session = WirelessSession(job, lambda _: (0,), board, wifi)
    assert session.answer("/").startswith(b"HTTP/1.1 200")
    phone = session.view()
    assert "error" not in phone.command("restart")
    print(phone.health())
    assert phone.health()["heap_free"] >= 10_000


@pytest.mark.parametrize("microphones", [None, "inmp441"])
def test_the_stethoscope_takes_at_most_35_percent(pico_w_image, microphones):
    board = boot("stethoscope", microphones)
    phone = board.view()
    board.run(1)
    load_percent = board.run(3)
    print(microphones, load_percent)
    assert load_percent <= 35
    health = phone.health()
    assert (health["lost"], health["late"], health["dropped"]) == (0, 0, 0)
    assert sum(block.span for block in phone.of_kind(SampleBlock)) >= 4 * 8000


def test_a_sample_reaches_the_phone_within_60_ms(pico_w_image):
    board = boot("stethoscope")
    phone = board.view()
    board.run(2)
    delays_ms = [
        1000 * (at_s - board.rig.started_at_s - block.sample / 8000)
        for block, at_s in zip(phone.messages, phone.arrivals_s, strict=True)
        if type(block) is SampleBlock
    ]
    print("first sample of a frame, ms:", np.percentile(delays_ms, [0, 50, 100]))
    assert len(delays_ms) > 90 and min(delays_ms) >= 20 and max(delays_ms) <= 60


@pytest.mark.parametrize("app", ["stethoscope", "swallow"])
def test_streaming_allocates_nothing(pico_w_image, app):
    """The allocator's table, two bits for each block of the heap, stays as it is."""
    board = boot(app)
    phone = board.view()
    board.run(1.5)
    ram = np.frombuffer(board.pico.mcu.sram, np.uint8)
    start, length, _ = find_table(ram.view("<u4").tolist())

    def tables():
        """Several, since a function that is running may have its frame on the heap."""
        return {board.run(0.002) and ram[start : start + length].tobytes() for _ in range(8)} - {0}

    before = tables()
    board.run(2.5)
    assert before & tables()
    assert phone.health()["dropped"] == 0
