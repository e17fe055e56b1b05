"""The stethoscope's sound goes on while the harsh emulated Pico collects its garbage."""

import random
from array import array
from dataclasses import replace

import numpy as np
import pytest

from biohush_host.job import Change, Job
from biohush_host.link import Changed, EventList, Health, SampleBlock
from biohush_host.link.messages import encode_command
from biohush_host.measure.bench.heap import find_table
from biohush_host.measure.bench.trial import Trial
from biohush_host.targets import open_target
from biohush_host.targets.emulated import front_end
from biohush_host.targets.emulated.conditions import HARSH
from biohush_host.targets.emulated.session import Session, looped
from biohush_host.toolchain.boards import load_board
from support.checked import Firmware

CHOICES = {
    "band": ("bell", "diaphragm", "extended", "off"),
    "filter": ("linear", "iir", "fir"),
    "cancel": ("lms", "nlms", "off", "auto"),
    "volume": ("-12", "6", "0"),
    "limit": ("-9", "-3"),
}
SETTINGS = [(name, value) for name, values in CHOICES.items() for value in values]
OBEYED = ["hello", "get", "stream frames"] * 3 + [f"set {n} {v}" for n, v in SETTINGS]
REFUSED = [
    "set volume 99",
    "set limit x",
    "set band up",
    "set mic_gain 6",
    "set a b",
    "do it",
    "go",
]

# As little free heap as a Pico W has with its radio on.
CROWDED = {
    "boot.py": b"""
from biohush.ports import rp2

def crowd(free=rp2.free_start_up, ballast=[]):
    free()
    ballast += [bytearray(500) for _ in range(75)]

rp2.free_start_up = crowd
"""
}
# Ctrl-C is raised in whatever Python is running, and that can be the interrupt's.
INTERRUPTING = {
    "boot.py": b"""
import micropython
from biohush.ports.panel import Panel

def poll(self, leds, error=KeyboardInterrupt()):
    micropython.heap_lock()
    if micropython.heap_unlock():
        raise error
    return 0

Panel.poll = poll
"""
}


class Watched(Session):
    """The stethoscope, with a count of its collections."""

    def __init__(self, image, name="pico", microphones="adc", extra_files=None):
        board = load_board(name)
        if microphones == "adc":
            trial = Trial.create(board, "stethoscope", "auto")
            job, sound = trial.job, trial.samples
        else:
            board = board.with_front_end("stethoscope", microphones)
            job = board.job("stethoscope", {})
            sound = next(front_end.example(board, job))
        self.collections, self.collecting, self._table = 0, False, np.zeros(0, np.uint8)
        super().__init__(job, looped(sound), image, board, True, extra_files, conditions=HARSH)
        ram = np.frombuffer(self.pico.mcu.sram, np.uint8)
        start, length, _ = find_table(ram.view("<u4").tolist())
        self._table = ram[start : start + length]

    def run(self, seconds):
        load = super().run(seconds)
        marked = (self._table & self._table >> 1 & 0x55).any()  # a pair of ones is a mark
        self.collections += marked and not self.collecting
        self.collecting = marked
        return load

    def provoke_collection(self):
        """Return just after one has begun."""
        while not self.collecting:
            self.pico.usb.write(encode_command(0, "get"))
            until_s = self.pico.time_s + 0.1
            self.run_until(lambda s=until_s: self.collecting or self.pico.time_s > s, 1, "the end")
            assert until_s < 10

    def next_health(self):
        seen = len(self.of_kind(Health))
        self.run_until(lambda: len(self.of_kind(Health)) > seen, 1, "reporting its health")
        return self.of_kind(Health)[-1].counters

    def assert_kept_up(self):
        health = self.next_health()
        assert (health["lost"], health["late"], health["dropped"]) == (0, 0, 0)

    def assert_stopped(self):
        self.run(0.4)
        assert not any(channel.active for channel in self.pico.mcu.dma.channels)
        assert self.rig.played[-1] == -32768 and not self.pico.pin(self.wiring["output"])


def assert_200_commands_disturb_nothing(board):
    choose = random.Random(200).choice
    for count in range(200):
        command = choose(OBEYED + REFUSED)
        assert ("error" in board.command(*command.split())) == (command in REFUSED)
        if count % 10 == 0:
            board.pico.press(choose(board.wiring["buttons"]), 0.06)
    board.assert_kept_up()
    assert board.collections >= 10

    stream = np.concatenate([block.data for block in board.of_kind(SampleBlock)])
    changes = tuple(Change(c.sample, c.name, c.value) for c in board.of_kind(Changed))
    expected = open_target("reference").run_all(replace(board.job, changes=changes), stream[:, :2])
    assert np.array_equal(stream[:, 2], expected.output)
    played = board.rig.played[2 * board.job.shape.block :][: len(stream)]
    assert np.array_equal(played, board.rig.at_pin(expected.output))
    events = [event for each in board.of_kind(EventList) for event in each.named(board.job)]
    assert events and events == expected.events


@pytest.mark.slow
@pytest.mark.parametrize("microphones", ["adc", "inmp441"])
def test_200_commands_make_no_block_late(each_image, microphones):
    assert_200_commands_disturb_nothing(Watched(each_image, microphones=microphones))


@pytest.mark.slow
def test_nor_do_they_with_little_free_heap(pico_w_image):
    board = Watched(pico_w_image, "pico-w", extra_files=CROWDED)
    assert board.next_health()["heap_free"] < 26_000
    assert_200_commands_disturb_nothing(board)


@pytest.mark.slow
def test_nor_does_loading_the_plotter(each_image):
    board = Watched(each_image)
    for mode in ("text", "frames", "text", "frames"):
        assert "error" not in board.command("stream", mode)
        board.run(0.05)
    board.assert_kept_up()


@pytest.mark.slow
def test_a_press_during_a_collection_is_obeyed(image):
    board = Watched(image)
    board.provoke_collection()
    board.pico.press(board.wiring["buttons"][0], 0.042)
    board.assert_kept_up()
    assert [change.name for change in board.of_kind(Changed)] == ["band"]


@pytest.mark.slow
def test_input_lost_during_a_collection_is_counted_afterwards(image):
    board = Watched(image)
    board.provoke_collection()
    board.pico.mcu.adc.fcs |= 1 << 11  # its queue has overflowed
    board.run(0.1)
    assert board.next_health()["overruns"] == 1
    assert [change.name for change in board.of_kind(Changed)] == ["lost"]


@pytest.mark.slow
def test_ctrl_c_during_a_collection_stops_the_dma_and_lowers_the_output(each_image):
    board = Watched(each_image)
    board.provoke_collection()
    assert "KeyboardInterrupt" in board.pico.interrupt()
    board.assert_stopped()


@pytest.mark.slow
def test_so_does_one_that_is_raised_in_the_interrupt(each_image):
    board = Watched(each_image, extra_files=INTERRUPTING)
    for _ in range(20):
        board.pico.usb.write(encode_command(0, "get"))
        board.pico.run(0.1)
        if b"Traceback" in board.pico.usb.received:
            break
    board.pico.run(0.01)
    assert b"KeyboardInterrupt" in board.pico.usb.received.partition(b'File "main.py"')[2]
    board.assert_stopped()


def references(root):
    """Which object holds which, and where. The spec holds every string that a block moves."""
    found, pending = {}, [root]
    while pending:
        owner = pending.pop()
        if isinstance(owner, list | tuple):
            held = dict(enumerate(owner))
        else:
            held = owner if isinstance(owner, dict) else getattr(owner, "__dict__", {})
        for key, item in held.items():
            if (id(owner), key) not in found and not isinstance(item, int | str | type(None)):
                found[id(owner), key] = id(item)
                pending += [] if callable(item) else [item]
    return found


def test_a_block_of_the_stethoscope_moves_no_object():
    """The collector could miss one that did."""
    engine = Firmware().load("biohush.engine").Engine(Job.create("stethoscope", {}).config())
    assert engine.interruptible
    noise = np.random.default_rng(1).integers(-500, 500, (2, 16)) * 16
    for block, samples in zip(engine.inputs, noise.tolist(), strict=True):
        block[:] = array("i", samples)
    engine.change("cancel", "nlms")
    engine.change("band", "bell")
    before = references(engine.app)
    for _ in range(40):  # to the end of both fades
        engine.step()
        engine.rewind()
        assert references(engine.app) == before


def test_an_app_with_a_guard_is_never_run_from_an_interrupt():
    config = Job.create("stethoscope", {}).config() | {"wiring": {"trigger": 15}}
    assert not Firmware().load("biohush.engine").Engine(config).interruptible
