"""The ECG and the swallow trigger on stock CircuitPython. Tests that share a board run in order."""

import numpy as np
import pytest

from biohush_host.apps.ecg import synthetic as ecg
from biohush_host.apps.swallow.synthetic import adc, envelope, hum, muscle
from biohush_host.link import Health
from biohush_host.targets.emulated.circuitpython import CircuitPythonSession
from biohush_host.targets.emulated.conditions import STALLS
from biohush_host.targets.emulated.session import looped
from support.relay import BOARD, Relay

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("circuitpython-mains")]

PULSE_S = 0.05


def alone(job, samples, image):
    """The heap cannot hold the modules of both apps, so each has a board to itself."""
    leg = job, job.digitise(samples.reshape(-1, 1))
    return Relay(leg, leg, image)


@pytest.fixture(scope="module")
def board(circuitpython_image):
    power = {"detector": "power", "pulse": str(int(1000 * PULSE_S)), "refractory": "100"}
    levels = np.where(np.arange(4320) % 720 < 560, 200, 6000)
    burst = levels * muscle(4320, np.random.default_rng(1))
    return alone(BOARD.job("swallow", {"link": "frames", **power}), adc(burst), circuitpython_image)


def test_the_ecg_finds_the_hum_and_plays_with_no_lost_sample(circuitpython_image):
    job = BOARD.job("ecg", {"link": "frames", "band": "diagnostic", "rate": "250"})
    board = alone(job, ecg.scene(3, 250, seed=3), circuitpython_image)
    assert board.run(1.4) < 50
    board.check_pin_to_pin()
    found = [event.value for event in board.events() if event.name == "mains_hz"]
    assert abs(found[0] - 50_000) < 300


def test_a_swallow_raises_the_pin_for_its_time_with_no_lost_sample(board):
    edges = board.pico.watch_pin(board.wiring["trigger"])
    board.run(3.3)  # the first 2.5 s are a hold-off
    board.check_pin_to_pin()
    (rose_s, high), (fell_s, _) = edges[:2]
    due = next(event.sample for event in board.events() if event.name == "trigger")
    assert high and 0 < rose_s - board.rig.started_at_s - due / 1000 < 0.064
    assert fell_s - rose_s == pytest.approx(PULSE_S, abs=0.002)


def test_hardware_ends_a_pulse_while_python_hangs(board):
    pin = board.wiring["trigger"]
    board.run_until(lambda: not board.pico.pin(pin), 0.1, "the last pulse's end")
    board.run_until(lambda: board.pico.pin(pin), 1, "a pulse")
    for _ in range(int(1.1 * PULSE_S * 125_000)):  # the CPU gets none of these cycles
        for pio in board.pico.mcu.pio:
            pio.advance(1000)
    assert not board.pico.pin(pin)


def test_with_a_flash_cache_the_swallow_trigger_has_time_to_spare(circuitpython_image):
    """At its defaults, streaming, with hum and a swallow every 3 s."""
    job, count = BOARD.job("swallow"), 14_000
    emg = envelope(count, [3, 6, 9, 12], [1] * 4) * muscle(count, np.random.default_rng(1))
    signal = looped(job.digitise(adc(2500 * (emg + hum(count)))))
    board = CircuitPythonSession(job, signal, circuitpython_image, conditions=STALLS)
    board.run(2)
    load = np.mean([board.run(1) for _ in range(12)])
    counters = board.of_kind(Health)[-1].counters
    print(
        f"{load:.1f}% CPU; the pin rose at {board.trigger_edges[0][0] - board.rig.started_at_s} s"
    )
    assert load < 85 and counters["lost"] == counters["late"] == 0
    assert len(board.trigger_edges) == 2
