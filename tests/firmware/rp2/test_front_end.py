"""A front end's rails on the board itself, and two faults of the RP2 chips that it works round."""

import numpy as np
import pytest

from biohush_host.link import EventList, Health, SampleBlock
from biohush_host.targets.emulated.conditions import STALLS
from biohush_host.targets.emulated.pico import Pico
from biohush_host.targets.emulated.session import Session
from biohush_host.toolchain import sources
from biohush_host.toolchain.boards import load_board
from support.front_ends import stretched


def said(session, name):
    events = [e for batch in session.of_kind(EventList) for e in batch.named(session.job)]
    return [event.value for event in events if event.name == name]


@pytest.mark.parametrize("app", ["swallow", pytest.param("ecg", marks=pytest.mark.slow)])
def test_a_rail_well_inside_the_adcs_range_is_seen(image, app):
    """A BioAmp's top rail reads +21,500. Noise on it keeps the tests for flatness out of this."""
    board = load_board("pico").with_front_end(app, "bioamp")
    job, span = board.job(app), board.levels(app).span
    noise = np.random.default_rng(1).integers(0, 1500, 9000).tolist()
    level = [-3000]
    session = Session(job, lambda n: [level[0] + noise[n]], image, board)
    session.run(0.6)
    heard = np.concatenate([block.data[:, 0] for block in session.of_kind(SampleBlock)])
    fed = np.array(noise[: len(heard)]) - 3000
    assert np.abs(heard - stretched(fed, *span)).max() <= 16 * 1.33  # one of the ADC's steps
    assert 1 not in said(session, "lead_off")
    level[0] = span[1] + 16
    session.run(0.6)
    assert said(session, "lead_off")[-1] == 1
    assert session.of_kind(Health)[-1].counters["clipped"] > 0.3 * job.shape.rate_hz
    hello = session.command("hello")
    assert (hello["front_end"], hello["counts_per_mv"]) == ("bioamp", 30896)
    assert session.pico.pin(23), "the regulator is held out of its power-saving mode"


@pytest.mark.slow
def test_circuitpython_stretches_the_rails_too(circuitpython_image):
    from biohush_host.targets.emulated.circuitpython import CircuitPythonSession

    board = load_board("pico-circuitpython").with_front_end("ecg", "bioamp")
    fed = np.tile(np.arange(-32768, 32768, 1024), 40)
    session = CircuitPythonSession(board.job("ecg"), lambda n: [int(fed[n])], board=board)
    session.run(0.5)
    heard = np.concatenate([block.data[:, 0] for block in session.of_kind(SampleBlock)])
    assert np.abs(heard - stretched(fed, *board.levels("ecg").span)[: len(heard)]).max() <= 16
    assert session.pico.pin(23)


def test_the_doctor_pulls_a_pin_with_its_digital_side_off(image):
    """With that side on, a Pico 2 can hold a floating pin at 2.2 V against the pull-down."""
    pico, pads = Pico(image, {}), set()
    pad, convert = pico.mcu.gpio[26], pico.mcu.adc.on_adc_read

    def note(channel):
        pads.add((pad.pulldown_enabled, pad.pullup_enabled, pad.input_enable))
        convert(channel)

    pico.mcu.adc.on_adc_read = note
    pico.execute(sources.module_path("biohush.doctor").read_text("utf-8") + "pull_swing(26)")
    assert pads == {(True, False, False), (False, True, False)}


@pytest.mark.slow
def test_no_write_waits_when_a_frames_interrupt_is_missed(image):
    """Reading the frame's number can clear it. Here two in every three are lost."""
    job = load_board("pico").job("stethoscope", {"oversample": "1"})
    session = Session(job, lambda n: (n % 999, 0), image, conditions=STALLS)
    usb, start_frame = session.pico.usb, session.pico.usb._start_frame

    def sometimes():
        (usb._await_frame if round(session.pico.time_s * 1000) % 3 else start_frame)()

    usb._next_frame.cancel()
    usb._next_frame = session.pico.mcu.clock.create_alarm(sometimes)
    usb._await_frame()
    for pause_s in np.random.default_rng(1).uniform(0.004, 0.025, 100):  # to meet every phase
        usb.reading = not usb.reading
        session.run(pause_s)
    usb.reading = True
    session.run(0.3)
    health = session.of_kind(Health)[-1].counters
    assert (health["lost"], health["late"]) == (0, 0)
