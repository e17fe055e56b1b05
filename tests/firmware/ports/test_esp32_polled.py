"""ECG and EMG on the modelled ESP32: a soft timer, a polled ADC, PWM out and the RMT's pulse."""

import numpy as np
import pytest
from esp32_bench import Run, command

from biohush_host.job import Change, Job
from biohush_host.link import Decoder
from biohush_host.link.messages import Changed, EventList, Reply, SampleBlock
from biohush_host.targets import open_target
from biohush_host.toolchain.boards import load_board

pytestmark = pytest.mark.usefixtures("unix_port")

BOARDS = ["esp32", "esp32-s3", "esp32-c3"]
SIGNAL = (
    np.random.default_rng(2).integers(-60, 60, (5000, 6))
    + np.rint(300 * np.sin(2 * np.pi * 0.05 * np.arange(5000))).astype(int)[:, np.newaxis]
) * 16


def reference(run, count):
    """The output and events, had the reference been given just the samples not reported lost."""
    kept, changes = np.ones(count, bool), []
    for start, lost in run.gaps:
        changes.append(Change(int(kept[:start].sum()), "lost", str(lost)))
        kept[start : start + lost] = False
    job = Job.create(run.job.app, run.job.spec.format(run.job.settings), changes)
    result = open_target("reference").run_all(job, SIGNAL[:count][kept, : len(job.shape.inputs)])
    output = np.zeros(count, np.int64)
    output[kept] = result.output
    return output, result.events


def played(run, count):
    delay = 2 * run.job.shape.block
    return run.duties[delay : delay + count] - 32768


@pytest.mark.parametrize(
    ("board", "app", "settings"),
    [
        ("esp32", "swallow", {}),
        ("esp32-s3", "ecg", {}),
        ("esp32-c3", "ecg", {"rate": "250", "oversample": "16"}),
        ("esp32", "speech", {"channels": "6"}),
    ],
)
def test_output_and_events_equal_the_reference(board, app, settings):
    run = Run(board, app, SIGNAL, 2.4, settings, load=0.15)
    count = 2 * run.job.shape.rate_hz // 64 * 64
    output, events = reference(run, count)
    assert np.array_equal(played(run, count), output) and output.any()
    reported = [event for listed in run.messages(EventList) for event in listed.named(run.job)]
    assert reported[: len(events)] == events
    assert run.health["lost"] == run.health["late"] == run.health["dropped"] == 0
    conversions = run.job.shape.rate_hz * len(run.job.shape.inputs) * run.job.settings["oversample"]
    assert run.health["load_permille"] / 1000 == pytest.approx(0.17 + conversions * 35e-6, abs=0.04)
    assert not run.running and run.levels[run.wiring["output"]] == 0


@pytest.mark.parametrize("stall_ms", [3, 7])
def test_late_ticks_are_counted_and_none_is_lost(stall_ms):
    run = Run("esp32", "swallow", SIGNAL, 0.8, agenda=[(0.3, "stall", 1000 * stall_ms)])
    assert run.dropped_ticks == run.health["lost"] == 0
    assert run.health["late"] == pytest.approx(stall_ms, abs=1)


@pytest.mark.parametrize("stall_ms", [10, 45, 700])
def test_dropped_ticks_are_reported_and_time_stays_true(stall_ms):
    run = Run("esp32", "swallow", SIGNAL, 1.6, agenda=[(0.3, "stall", 1000 * stall_ms)])
    [(start, lost)] = run.gaps
    assert run.dropped_ticks > 0 and (run.health["overruns"], run.health["lost"]) == (1, lost)
    assert stall_ms - 2 <= lost <= stall_ms + 3 * run.job.shape.block
    after = start + lost
    assert np.array_equal(played(run, 1408)[after:], reference(run, 1408)[0][after:])


def test_an_app_too_slow_for_its_board_loses_whole_blocks_and_says_so():
    run = Run("esp32", "swallow", SIGNAL, 2.5, load=1.5)
    assert run.health["lost"] >= 64 and run.health["late"] >= 64
    for block in run.messages(SampleBlock):
        assert np.array_equal(block.data[:, 0], SIGNAL[block.sample :][: block.span, 0])


def test_late_samples_are_put_back_on_the_time_grid():
    """With 1.5 ms kernels, taking readings as they come would leave errors of 13% in 50 Hz hum."""
    hum = np.rint(1000 * np.sin(2 * np.pi * 50 * np.arange(75_000) / 50_000)).astype(int) * 16
    run = Run("esp32", "swallow", hum[:, None], 1.5, {"oversample": "1"}, steps=50, slice_us=1500)
    sampled = np.concatenate([block.data[:, 0] for block in run.messages(SampleBlock)])
    error = sampled - hum[::50][: len(sampled)]
    assert run.health["late"] > 100 and run.health["lost"] == 0
    assert error.std() < 0.03 * hum.std()


@pytest.mark.parametrize("release", ["1.25", "1.27"])
def test_hardware_ends_the_pulse_while_python_hangs(release):
    agenda = []
    for number, ms in enumerate([10, 1000, 2550, 9000, 60_000]):
        agenda += [(10 * number + 0.2, "pulse", ms), (10 * number + 0.3, "stall", 9_700_000)]
    highs = Run("esp32", "swallow", SIGNAL, 50.1, agenda=agenda, release=release).highs
    assert (np.diff(highs).ravel() / 1000).tolist() == [10, 1000, 2550, 9000, 9000]


@pytest.mark.parametrize("release", ["1.25", "1.27"])
def test_a_pulse_can_be_cut_and_the_next_still_fires(release):
    pulses = [(0.1, 1000), (0.3, -1), (0.5, 1000), (1.3, 200)]
    agenda = [(at, "pulse", ms) for at, ms in pulses]
    run = Run("esp32", "swallow", SIGNAL, 1.6, agenda=agenda, release=release)
    assert np.array(run.highs) / 1e6 == pytest.approx(np.array([[0.1, 0.3], [1.3, 1.5]]), abs=0.04)
    assert run.blocked_us == run.health["lost"] == 0


@pytest.mark.parametrize("ending", ["interrupt", "crash"])
@pytest.mark.parametrize(("board", "release"), [("esp32", "1.27"), ("esp32-c3", "1.25")])
def test_the_trigger_falls_as_soon_as_the_program_ends(board, release, ending):
    agenda = [(0.1, "pulse", 1000), (0.3, ending)]
    run = Run(board, "swallow", SIGNAL, 9, agenda=agenda, release=release)
    [(_, fall)] = run.highs
    assert fall == pytest.approx(300_000, abs=2000)
    assert run.levels[run.wiring["trigger"]] == 0 and not run.running


def test_commands_and_buttons_work():
    board = load_board("esp32")
    button = board.wiring(board.job("swallow"))["buttons"][1]
    agenda = [
        command(0.1, 1, "set", "cancel", "off"),
        (0.4, "set_pin", button, 0),
        (0.5, "set_pin", button, 1),
        command(0.6, 2, "hello"),
    ]
    run = Run("esp32", "swallow", SIGNAL, 1.0, agenda=agenda)
    setting, press = run.messages(Changed)
    assert (setting.name, setting.value) == ("cancel", "off") and 400 < press.sample < 500
    assert run.messages(Reply)[1].content["delay"] == 2 * run.job.shape.block


@pytest.mark.parametrize("board", BOARDS[1:])
def test_a_usb_host_that_stops_reading_stalls_nothing(board):
    agenda = [(0, "read_usb", True), (0.5, "read_usb", False), (2.5, "read_usb", True)]
    run = Run(board, "swallow", SIGNAL, 3.0, agenda=agenda)
    assert run.blocked_us == run.health["lost"] == run.health["late"] == 0
    starts = np.array([block.sample for block in run.messages(SampleBlock, "usb")])
    assert starts[0] == 0 and starts[-1] > 2900 and np.count_nonzero(np.diff(starts) > 100) == 1
    on_the_uart = Decoder()
    assert on_the_uart.feed(bytes.fromhex(run.uart)) and on_the_uart.missing == 0


@pytest.mark.parametrize("app", ["swallow", "stethoscope"])
def test_nothing_allocates_while_running(app):
    """Counting itself allocates a little, which two counts in a row show."""
    agenda = [(at, "count_allocations") for at in (0.2, 0.2, 0.8)]
    run = Run("esp32-s3", app, SIGNAL[:, :2], 0.9, {"cancel": "off"}, agenda)
    by_counting, while_running = np.diff(run.allocated)
    assert while_running == by_counting


def test_restarts_leave_the_timer_running_and_lose_nothing():
    """The model refuses a second `Timer.init`, since the 255th stops a real chip's clock."""
    agenda = [command(0.21 * number, number, "restart") for number in range(1, 6)]
    run = Run("esp32", "ecg", SIGNAL, 1.9, agenda=agenda, load=0.15)
    blocks = run.messages(SampleBlock)
    starts = [at for at, block in enumerate(blocks) if block.sample == 0]
    assert len(starts) == 6 and not run.gaps and not run.running
    assert run.health["lost"] == run.health["late"] == 0
    heard, output = np.concatenate([block.data for block in blocks[starts[-1] :]]).astype(int).T
    assert heard.tobytes() in SIGNAL[:, 0].astype(int).tobytes()
    assert np.array_equal(output, open_target("reference").run_all(run.job, heard).output)
