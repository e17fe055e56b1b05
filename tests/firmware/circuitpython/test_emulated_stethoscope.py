"""The stethoscope on stock CircuitPython, from pin to pin. The tests share a board, in order."""

import numpy as np
import pytest

from biohush_host.apps.stethoscope.synthetic import scene
from biohush_host.link import Changed, SampleBlock
from support.relay import BOARD, Relay

pytestmark = pytest.mark.xdist_group("circuitpython-stethoscope")


@pytest.fixture(scope="module")
def board(circuitpython_image):
    one = BOARD.job("stethoscope", {"link": "frames", "microphones": "1", "filter": "iir"})
    two = BOARD.job("stethoscope", {"link": "frames"})
    sound = one.digitise(scene(3, seed=5)[0])
    return Relay((one, sound[:, :1]), (two, sound[::2]), circuitpython_image)


def test_one_microphone_plays_with_no_lost_sample(board):
    assert board.run(0.3) < 80
    board.check_pin_to_pin()


def test_a_stall_is_counted_and_the_delay_survives_it(board):
    board.pico.mcu.clock.tick(0.1e9)  # longer than the rings, with the CPU frozen
    board.run(0.12)
    (gap,) = board.of_kind(Changed)
    assert gap.name == "lost" and 0.07 < int(gap.value) / 8000 < 0.13
    block = board.of_kind(SampleBlock)[-2]
    span = slice(block.sample, block.sample + len(block.data))
    assert block.sample > gap.sample
    assert np.array_equal(block.data[:, 0], board.samples[span, 0])
    assert np.array_equal(board.rig.at_pin(block.data[:, 1]), board.rig.played[board.delay :][span])


def test_a_button_changes_the_band_and_its_lamp(board):
    bell_lamp = board.wiring["leds"][0]
    assert not board.pico.pin(bell_lamp)
    for _ in range(2):  # extended, off, bell
        board.pico.press(board.wiring["buttons"][0], 0.1)  # a garbage collection can hide 70 ms
    assert board.pico.pin(bell_lamp)


def test_saved_settings_are_there_at_the_next_start(board):
    assert "error" not in board.command("save")
    board.hand_over()
    assert board.command("get")["settings"]["band"] == "bell"
    board.job.settings["band"] = "bell"


def test_two_microphones_are_cancelled_with_no_lost_sample(board):
    assert board.run(1) < 95
    board.check_pin_to_pin()


def test_ctrl_c_leaves_no_dma_running(board):
    assert board.busy_dma()
    board.stop()
    sampled = board.rig.sampled
    board.run(0.01)
    assert board.rig.sampled == sampled
