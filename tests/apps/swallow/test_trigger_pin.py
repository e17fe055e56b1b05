"""The trigger pin of an emulated Pico. The tests of each board share it, and run in order."""

import numpy as np
import pytest

from biohush_host.apps.swallow.synthetic import adc, envelope, hum, muscle
from biohush_host.job import Change, Job
from biohush_host.link import EventList, SampleBlock
from biohush_host.targets import Result, open_target
from biohush_host.targets.emulated.session import Session
from biohush_host.targets.emulator import EmulatorTarget
from biohush_host.targets.runs.comparison import compare

pytestmark = pytest.mark.xdist_group("trigger pin")

EMG = muscle(4099, np.random.default_rng(5))
CALIBRATION = adc(2500 * (envelope(5600, [2.7, 3.65, 4.6], [1] * 3) * np.resize(EMG, 5600)))


class Throat:
    """Calibrates, then rests until told otherwise. The stimulator shows while the pin is high."""

    def __init__(self):
        self.board = None
        self.swallow_until = 0
        self.stuck = None
        self.artefact = 0

    def __call__(self, n):
        if n < len(CALIBRATION):
            return [int(CALIBRATION[n])]
        value = EMG[n % len(EMG)] * (2500 if n < self.swallow_until else 250)
        if self.board.pico.pin(self.board.wiring["trigger"]):
            value += self.artefact * {0: 1, 1: -1}.get(n % 30, 0)
        return [int(adc(value if self.stuck is None else self.stuck))]

    def swallow(self, seconds=0.45):
        self.swallow_until = self.board.rig.sampled + 1000 * seconds


@pytest.fixture(scope="module")
def throat(image):
    throat = Throat()
    job = Job.create("swallow", {"oversample": "1", "refractory": "200", "cancel": "off"})
    throat.board = Session(job, throat, image)
    return throat


@pytest.fixture
def board(throat):
    """Calibrated, even if a test is run alone."""
    throat.board.run_until(lambda: throat.board.rig.sampled > 5700, 6, "its calibration")
    throat.board.trigger_edges.clear()
    return throat.board


def events(board, name):
    listed = [event for message in board.of_kind(EventList) for event in message.named(board.job)]
    return [event for event in listed if event.name == name]


def change(board, name, text):
    board.command("set", name, text)
    board.run(0.55)  # the hold-off


def raise_the_pin(throat):
    throat.swallow()
    throat.board.run_until(lambda: throat.board.trigger_edges, 0.3, "a pulse")


def test_it_is_driven_low_from_boot_and_through_calibration(throat):
    board = throat.board
    board.run(5.7)
    assert board.pico.mcu.gpio[board.wiring["trigger"]].output_enable
    assert events(board, "calibration")[-1].value == 3
    assert board.trigger_edges == []


def test_the_artefact_of_a_pulse_neither_retriggers_nor_teaches(throat, board):
    throat.artefact = 25_000
    raise_the_pin(throat)
    board.run(2.3)
    throat.artefact = 0
    (rose_s, _), (fell_s, _) = board.trigger_edges
    assert fell_s - rose_s == pytest.approx(1, abs=0.002)
    due_s = board.rig.started_at_s + events(board, "trigger")[0].sample / 1000
    assert rose_s == pytest.approx(due_s, abs=0.004)
    assert len({event.value for event in events(board, "threshold")}) == 1
    assert len(events(board, "artefact")) == 1


def test_the_board_has_computed_the_reference_so_far(board):
    data = np.concatenate([block.data for block in board.of_kind(SampleBlock)])
    listed = [event for message in board.of_kind(EventList) for event in message.named(board.job)]
    expected = open_target("reference").run_all(board.job, data[:, 0])
    assert compare([expected], [Result(data[:, 1], listed)]).exact


def test_hardware_ends_the_pulse_when_python_hangs(throat, board):
    change(board, "pulse", "300")
    raise_the_pin(throat)
    with board.pico.hung():
        board.pico.run(0.6)
    (rose_s, _), (fell_s, _) = board.trigger_edges
    assert fell_s - rose_s == pytest.approx(0.3, abs=0.002)
    board.run(0.6)


def test_a_swallow_in_the_refractory_time_is_ignored(throat, board):
    change(board, "refractory", "700")
    raise_the_pin(throat)
    board.run(0.6)
    throat.swallow(0.3)
    board.run(0.6)
    assert len(board.trigger_edges) == 2
    change(board, "refractory", "100")


@pytest.mark.parametrize(("stuck", "within_s"), [(32752, 0.06), (0, 0.2)])
def test_a_rail_or_a_dead_input_cuts_the_pulse(throat, board, stuck, within_s):
    change(board, "pulse", "600")
    raise_the_pin(throat)
    throat.stuck = stuck
    board.run(0.4)
    throat.stuck = None
    board.run(0.8)
    (rose_s, _), (fell_s, _) = board.trigger_edges
    assert fell_s - rose_s < within_s


def test_the_arm_button_cuts_the_pulse_and_holds_the_pin_low(throat, board):
    raise_the_pin(throat)
    board.pico.press(board.wiring["buttons"][0])
    (rose_s, _), (fell_s, _) = board.trigger_edges
    assert fell_s - rose_s < 0.07
    board.run(0.7)
    throat.swallow()
    board.run(0.7)
    assert len(board.trigger_edges) == 2
    change(board, "armed", "yes")


def test_the_limit_on_pulses_holds_the_pin_low(throat, board):
    change(board, "per_minute", "6")
    throat.swallow()
    board.run(0.7)
    assert board.trigger_edges == []
    assert board.job.event_text(events(board, "withheld")[-1]) == "per_minute"
    change(board, "per_minute", "30")


def test_ctrl_c_cuts_the_pulse(throat, board):
    raise_the_pin(throat)
    board.pico.interrupt()
    (rose_s, _), (fell_s, _) = board.trigger_edges
    assert fell_s - rose_s < 0.02


FAULTY_RUN = """
from biohush import start
from biohush.apps.swallow.app import App
def decide(self):
    self.leds += 1
    self.pulse_ms = 1000 if self.leds == 160 else 0
    1 // (self.leds - 162)
App.calls = lambda self, *_: [(decide, self)]
try:
    start.main()
except ZeroDivisionError:
    print("failed")
"""


def test_an_exception_cuts_the_pulse(board):
    assert "failed" in board.pico.execute(FAULTY_RUN)
    (rose_s, _), (fell_s, _) = board.trigger_edges
    assert fell_s - rose_s < 0.05


@pytest.mark.slow
def test_the_default_app_is_exact_and_light_on_the_older_release(old_image):
    """Hum is found and a burst passes, under each detector in turn."""
    samples = adc(2500 * (envelope(4099, [3.1], [1]) * EMG + hum(4099)))
    changes = [Change(1500, "detector", "power"), Change(3700, "detector", "fwts")]
    job = Job.create("swallow", {}, changes)
    result = EmulatorTarget(old_image).run_all(job, samples)
    assert compare([open_target("reference").run_all(job, samples)], [result]).exact
    assert "trigger" in {event.name for event in result.events}
    assert result.health["load_percent"] <= 15
