"""Whatever the network does, no input is lost, and the trigger's pulses are the reference's.

The cable streams too, as the witness. Each trouble lasts longer than any timer that it starts.
"""

import numpy as np
import pytest

from biohush_host.apps.swallow.synthetic import adc, envelope, hum, muscle
from biohush_host.link import EventList, Health, OutputBlock, SampleBlock, TextLine
from biohush_host.targets import Result, open_target
from biohush_host.targets.emulated.session import looped
from biohush_host.targets.runs.comparison import compare
from biohush_host.toolchain.boards import load_board
from support.phone import WirelessSession

pytestmark = pytest.mark.slow


def a_silent_peer(board, phone):
    phone.flow.silent = True
    board.run(7)


def a_closed_window(board, phone):
    phone.flow.window = 0
    board.run(7)


def a_reset(board, phone):
    phone.flow.reset()
    board.run(1)


def five_percent_loss(board, phone):
    board.lan.loss, before = 0.05, len(phone.data)
    board.run(8)
    board.lan.loss = 0
    assert len(phone.data) > before


def a_second_client(board, phone):
    second = board.view()
    board.run(1.5)
    assert phone.socket.close_rcvd.code == 4001 and second.of_kind(SampleBlock)


def half_a_request(board, phone):
    flow = board.request(b"GET / HTTP/1.1\r\nHos")
    board.run(3.5)
    assert flow.ended and not flow.received and phone.flow.open


def an_endless_request(board, phone):
    for _ in range(3):
        flow = board.request(b"GET /" + b"a" * 100_000)
        board.run_until(lambda flow=flow: flow.ended, 3.5, "ending a request")
        assert flow.unsent > 80_000 and not flow.received
    assert phone.flow.open


def a_reload(board, phone):
    phone.leave()
    assert board.answer("/").startswith(b"HTTP/1.1 200")
    assert len(board.fetch_script()) > 50_000


def visitors_that_vanish(board, phone):
    """The worst for lwIP's pool: a dead viewer, its silent successor, and unconfirmed answers."""
    phone.flow.silent = True
    board.run(0.5)
    board.view().flow.silent = True
    for _ in range(12):
        flow = board.request(f"GET / HTTP/1.1\r\nHost: {board.lan.address}\r\n\r\n".encode())
        flow.window = 0
        board.run(0.3)
    board.run(9)


TROUBLES = [
    a_reset,
    a_reload,
    a_second_client,
    half_a_request,
    an_endless_request,
    five_percent_loss,
    a_silent_peer,
    a_closed_window,
    visitors_that_vanish,
]


def swallows():
    """One every 2.7 s, which is too slow to be taken for a runaway."""
    count = 27_000
    onsets_s = np.arange(0.1, 27, 2.7)
    emg = envelope(count, onsets_s, [1] * len(onsets_s)) * muscle(count, np.random.default_rng(6))
    return adc(2500 * emg + 3000 * hum(count))


@pytest.fixture(scope="module", params=["stethoscope", "swallow"])
def board(request, pico_w_image):
    pico_w, app = load_board("pico-w"), request.param
    job = pico_w.job(app, {"detector": "power", "pulse": "300"} if app == "swallow" else {})
    samples = swallows() if app == "swallow" else job.example()
    return WirelessSession(job, looped(job.digitise(samples)), pico_w, streaming=True)


@pytest.mark.xdist_group("trouble")
@pytest.mark.parametrize("trouble", TROUBLES)
def test_no_sample_is_lost_and_the_next_viewer_is_served(board, trouble):
    phone = board.view()
    late = phone.health()["late"]
    trouble(board, phone)

    after = board.view()
    health = after.health()
    print(board.job.app, trouble.__name__, "late blocks:", health["late"] - late)
    assert health["lost"] == 0 and after.of_kind(SampleBlock) + after.of_kind(OutputBlock)
    assert not board.of_kind(TextLine) and board.of_kind(Health)[-1].counters["dropped"] == 0
    after.leave()
    board.phones.clear()


@pytest.mark.xdist_group("trouble")
def test_all_the_while_it_has_computed_the_reference(board):
    board.run(4)
    data = np.concatenate([block.data for block in board.of_kind(SampleBlock)])
    events = [event for each in board.of_kind(EventList) for event in each.named(board.job)]
    expected = open_target("reference").run_all(board.job, data[:, :-1])
    assert compare([expected], [Result(data[:, -1], events)]).exact

    due_s = [event.sample / 1000 for event in expected.events if event.name == "trigger"]
    rises_s = [at_s - board.rig.started_at_s for at_s, high in board.trigger_edges if high]
    delays_s = np.subtract(rises_s[: len(due_s)], due_s)
    print(board.job.app, len(due_s), "pulses, ms after their blocks:", np.sort(1000 * delays_s))
    assert np.all((delays_s > 0) & (delays_s < 0.04))  # a collection of garbage lasts 25 ms
    assert len(rises_s) - len(due_s) in (0, 1)
    assert board.job.app != "swallow" or len(due_s) >= len(data) // 2700 - 1


@pytest.fixture(scope="module")
def stethoscope(pico_w_image):
    job = load_board("pico-w").job("stethoscope", {})
    return WirelessSession(job, looped(job.digitise(job.example())), load_board("pico-w"))


def test_on_a_slow_link_the_output_goes_alone_with_no_gap_and_then_the_inputs_return(stethoscope):
    phone = stethoscope.view()
    stethoscope.run(0.5)
    stethoscope.lan.delay_s = 0.06
    stethoscope.run(5)
    stethoscope.lan.delay_s = 0.002
    stethoscope.run(4)
    blocks = [it for it in phone.messages if type(it) in (SampleBlock, OutputBlock)]
    assert [it.sample for it in blocks[1:]] == [it.sample + it.span for it in blocks[:-1]]
    assert len(phone.of_kind(OutputBlock)) > 200 and type(blocks[-1]) is SampleBlock
    phone.leave()


def test_frames_that_do_not_fit_are_dropped_and_counted(stethoscope):
    phone = stethoscope.view()
    before = phone.health()["dropped"]
    phone.flow.silent = True
    stethoscope.run(1)
    phone.flow.silent = False
    stethoscope.run(3)
    assert 0 < phone.decoder.missing == phone.health()["dropped"] - before
    phone.leave()
