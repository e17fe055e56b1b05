"""The stethoscope on one emulated Pico, put through what a day on the bench does to it.

MicroPython 1.25 is the harder case: it does not stop DMA by itself. The tests share the board, and
run in order.
"""

import json

import numpy as np
import pytest

from biohush_host.job import Job
from biohush_host.link import Changed, Health, SampleBlock
from biohush_host.link.messages import encode_command
from biohush_host.targets import open_target
from biohush_host.targets.emulated.session import Session, looped

pytestmark = pytest.mark.xdist_group("rp2 port")

JOB = Job.create("stethoscope", {"oversample": "1"})
# The chest is always positive and the room negative, so that swapped channels show.
SIGNAL = JOB.digitise(np.random.default_rng(2).integers(1000, 9000, (4001, 2)) * [1, -1])
SAVED = "biohush-stethoscope.json"


@pytest.fixture(scope="module")
def board(old_image):
    return Session(JOB, looped(SIGNAL), old_image)


def next_health(board):
    board.messages.clear()
    board.run_until(lambda: board.of_kind(Health), 0.5, "reporting its health")
    return board.of_kind(Health)[0].counters


def streamed(board):
    return np.concatenate([block.data for block in board.of_kind(SampleBlock)])


def expected(count):
    return open_target("reference").run_all(JOB, np.resize(SIGNAL, (count, 2))).output


def assert_in_order(board):
    data = streamed(board)
    assert (data[:, 0] > 0).all() and (data[:, 1] < 0).all()


def test_it_starts_by_itself_and_streams_every_sample(board):
    health = next_health(board)
    data = streamed(board)
    assert np.array_equal(data[:, :2], SIGNAL[: len(data)])
    assert np.array_equal(data[:, 2], expected(len(data)))
    assert health["lost"] == health["late"] == health["dropped"] == board.decoder.missing == 0


def test_it_plays_on_through_a_two_second_stall_of_the_host(board):
    board.pico.usb.reading = False
    board.run(2)
    board.pico.usb.reading = True
    board.run(0.05)
    health = next_health(board)
    played = board.rig.played[2 * JOB.shape.block :]
    assert len(played) > 2 * 8000
    assert np.array_equal(played, board.rig.at_pin(expected(len(played))))
    assert health["dropped"] == board.decoder.missing > 0
    assert health["lost"] == health["late"] == 0


def test_commands_and_buttons_cost_no_sample(board):
    board.messages.clear()
    assert board.command("hello")["inputs"] == ["chest", "ambient"]
    assert board.command("set", "cancel", "off") == {"id": 2}
    board.pico.press(board.wiring["buttons"][0], 0.06)
    assert board.command("get")["settings"]["band"] == "off"
    assert [(c.name, c.value) for c in board.of_kind(Changed)] == [
        ("cancel", "off"),
        ("band", "off"),
    ]
    assert not any(map(board.pico.pin, board.wiring["leds"][:5]))
    assert board.pico.pin(board.wiring["leds"][5])
    health = next_health(board)
    assert health["lost"] == health["late"] == 0


def test_an_overrun_is_counted_and_time_is_kept(board):
    with board.pico.hung():
        board.pico.run(0.2)
    board.messages.clear()
    board.run(0.05)
    (gap,) = board.of_kind(Changed)
    assert gap.name == "lost" and 0.19 * 8000 <= int(gap.value) <= 0.2 * 8000
    for block in board.of_kind(SampleBlock):
        times = (block.sample + np.arange(block.span)) % len(SIGNAL)
        assert np.array_equal(block.data[:, :2], SIGNAL[times])


def test_a_lost_conversion_does_not_swap_the_channels(board):
    adc = board.pico.mcu.adc
    push = adc.fifo.push

    def overflow(_):
        adc.fcs |= 1 << 11
        adc.fifo.push = push

    adc.fifo.push = overflow
    board.messages.clear()
    board.run(0.06)
    assert [change.name for change in board.of_kind(Changed)] == ["lost"]
    assert_in_order(board)


def test_restart_begins_again_at_sample_zero(board):
    board.messages.clear()
    board.command("restart")
    board.run(0.05)
    assert 0 in [block.sample for block in board.of_kind(SampleBlock)]
    assert_in_order(board)


def test_a_power_cut_during_save_leaves_the_old_settings_or_the_new(board):
    pico = board.pico
    board.command("save")
    board.command("set", "volume", "-9")
    pico.usb.write(encode_command(0, "save"))
    flash, volumes = b"", []
    while "-9" not in volumes:
        pico.run(20e-6)
        if (now := bytes(pico.mcu.flash[0xA0000:0x200000])) != flash:
            flash = now
            volumes.append(json.loads(pico.files()[SAVED])["settings"]["volume"])
            assert len(volumes) < 200
    assert len(volumes) > 2 and set(volumes) == {"0", "-9"}


def test_ctrl_c_stops_the_dma_and_lowers_the_output_gently(board):
    board.run(0.05)
    del board.rig.played[:]
    assert "KeyboardInterrupt" in board.pico.interrupt()
    mcu, sampled = board.pico.mcu, board.rig.sampled
    board.run(0.01)
    assert not any(channel.active for channel in mcu.dma.channels)
    assert board.rig.sampled == sampled
    assert board.rig.played[-1] == -32768 and not board.pico.pin(board.wiring["output"])
    assert np.abs(np.diff(board.rig.played[-200:])).max() <= 8 * 16


def test_a_soft_reset_starts_it_again_with_the_saved_settings(board):
    sampled = board.rig.sampled
    board.pico.usb.write(b"\x04")
    board.run(0.02)
    assert not any(channel.active for channel in board.pico.mcu.dma.channels)
    board.messages.clear()
    board.run_until(lambda: board.rig.sampled > sampled + 400, 5, "sampling again")
    assert board.command("get")["settings"]["volume"] == "-9"
    assert_in_order(board)


def test_it_plays_on_when_the_cable_is_pulled(board):
    board.pico.usb.unplug()
    assert board.run(0.1) < 50  # a blocked write would leave it spinning or starved
    first = len(board.rig.played)
    board.run(0.15)
    played = np.reshape(board.rig.played[first : first + 1024], (-1, 512))
    assert not np.array_equal(*played)  # a stalled board would repeat its ring
