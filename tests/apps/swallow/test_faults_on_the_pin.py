"""Faults, followed for 20 s, at the trigger pin of an emulated Pico."""

import json

import numpy as np
import pytest
from pin_bench import boards, throat
from throats import loose_electrode

from biohush.wire import LEAD_OFF_PIN, PULSE_HISTORY
from biohush_host.job import Change
from biohush_host.link import Changed, EventList, SampleBlock
from biohush_host.targets import open_target
from biohush_host.targets.emulated.circuitpython import CircuitPythonPico, CircuitPythonSession
from biohush_host.targets.emulated.pico import Pico
from biohush_host.targets.emulated.session import Session
from biohush_host.toolchain.boards import load_board
from biohush_host.toolchain.build import build

SLOW = pytest.mark.slow
SAVED = "biohush-swallow.json"
LEAD_OFF_PINS = [20, 21]


@boards(quick="auto")
def test_changes_of_setting_and_a_loose_electrode_raise_no_pulse(bench):
    """The last swallow shows that the pin stayed low for the right reason."""
    samples = throat([7, 41], 42)
    samples[18_000:38_500] = loose_electrode(20_500)
    board = bench(samples, {})
    script = ["mains=auto", "cancel=auto", "cancel=notch", "cancel=adaline", "cancel=auto"]
    if type(board.session) is CircuitPythonSession:
        script.remove("cancel=adaline")  # it leaves no time to answer a command
    for number, change in enumerate(script):
        board.run_to(8.9 + 1.6 * number)
        board.session.command("set", *change.split("="))
    board.run_to(41.5)
    assert board.rises() == [7, 41] and board.events("lead_off") == ["1", "0"]


@boards(quick="power")
def test_a_restart_forgets_no_limit_and_its_recording_replays(bench):
    """The app calibrates again after the restart, and then asks for pulses."""
    board = bench(throat([7, *range(12, 30, 3)], 30), {"refractory": "6000", "per_minute": "2"})
    board.run_to(8.5)
    assert board.rises() == [7]
    board.session.command("restart")
    board.run_to(29)
    assert board.rises() == [7] and board.events("withheld")[-1] == "per_minute"

    session, job = board.session, board.session.job
    history = next(m for m in session.of_kind(Changed) if m.name == PULSE_HISTORY)
    since = session.messages[session.messages.index(history) :]
    heard = np.concatenate([m.data[:, 0] for m in since if isinstance(m, SampleBlock)])
    got = [e for m in since if isinstance(m, EventList) for e in m.named(job)]
    if type(session) is Session:
        replay = open_target("reference").run_all(
            job.with_changes([Change(*vars(history).values())]), heard
        )
        assert replay.events == got


@pytest.mark.parametrize("bench", [("pico", "power")], indirect=True)
def test_an_unusable_saved_setting_disarms_the_board(bench):
    saved = json.dumps({"format": 1, "settings": {"gain": "loud", "pulse": "50"}}).encode()
    board = bench(throat(range(7, 30, 2), 30), {}, {SAVED: saved})
    board.run_to(22)
    assert board.rises(0) == [] and len(board.events("swallow")) >= 10
    assert "gain cannot be 'loud'" in board.session.command("hello")["warning"]
    board.session.command("set", "armed", "yes")
    board.run_to(23.5)
    assert board.rises() == [23] and board.events("trigger") == ["50"]
    assert board.session.pico.files()[SAVED] == saved


def test_the_pin_is_driven_low_before_the_app_is_loaded(image):
    board = load_board("pico")
    pico = Pico(image, build(board, board.job("swallow")))
    edges = pico.watch_pin(15)
    pico.run_until(lambda: pico.mcu.gpio[15].output_enable, 5, "driving the pin")
    driven_s = pico.time_s
    pico.run_until(lambda: any(channel.active for channel in pico.mcu.dma.channels), 5, "sampling")
    assert driven_s < pico.time_s / 2 and edges == []


@pytest.mark.parametrize("config", [None, b'{"format": 1, "app": "swa', b"[]"], ids=str)
@pytest.mark.parametrize("name", ["pico", pytest.param("pico-circuitpython", marks=SLOW)])
def test_with_no_usable_config_the_pin_is_driven_low(request, image, name, config):
    board = load_board(name)
    files = build(board, board.job("swallow")) | {"biohush.json": config}
    files = {path: content for path, content in files.items() if content}
    if name == "pico":
        pico = Pico(image, files)
    else:
        pico = CircuitPythonPico(request.getfixturevalue("circuitpython_image"), files)
    edges = pico.watch_pin(15)
    pico.run(22)
    assert pico.mcu.gpio[15].output_enable and not pico.pin(15) and edges == []
    said = pico.usb.read().decode()
    assert f"biohush.json is {'damaged' if config else 'missing'}: run biohush flash" in said


@boards(quick="power")
def test_the_lead_off_pins_cut_a_pulse_and_hold_the_pin_low(bench):
    board = bench(throat([7, 9, 12], 13), {}, pins={"lead_off": LEAD_OFF_PINS})
    pins = [board.session.pico.mcu.gpio[number] for number in LEAD_OFF_PINS]
    for pin in pins:
        pin.set_input_value(False)
    board.run_to(7.4)
    for step in range(30):  # with hum on the loose lead, the output chatters
        pins[1].set_input_value(step % 2 == 0)
        board.run_to(7.47 + 0.07 * step)
    board.run_to(12.5)
    (rose_s, _), (fell_s, _) = board.session.trigger_edges[-3:-1]
    assert board.rises() == [7, 12] and fell_s - rose_s < 0.45
    told = [m.value for m in board.session.of_kind(Changed) if m.name == LEAD_OFF_PIN]
    assert told[-2:] == ["1", "0"] and len(told) <= 4
