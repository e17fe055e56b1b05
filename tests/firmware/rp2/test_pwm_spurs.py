"""The model of the PWM pin and its filter, and how clean a tone is there."""

from types import SimpleNamespace

import numpy as np
import pytest
from rp2040py.boards import build_rp2040
from scipy import signal

from biohush.ports import carrier
from biohush_host.job import Job
from biohush_host.link import SampleBlock
from biohush_host.link.messages import encode_command
from biohush_host.targets.emulated.circuitpython import CircuitPythonSession
from biohush_host.targets.emulated.conditions import HARSH, STALLS
from biohush_host.targets.emulated.pico import CLOCK_HZ
from biohush_host.targets.emulated.pwm import AUDIO_FILTER, MUSCLE_FILTER, PwmPin
from biohush_host.targets.emulated.session import Session, looped
from biohush_host.toolchain.circuitpython.jobs import adapt

PIN, CSR, CC, TOP = 16, 0x40050000, 0x4005000C, 0x40050010
START_MANY = 8
JOB = Job.create("stethoscope", {"microphones": "1", "band": "off"})
TONE = np.sin(2 * np.pi * 700 * np.arange(80) / 8000) / 2
PROBE_HZ, WINDOW_S = 256_000, 0.25


class Chip(SimpleNamespace):
    """A chip with no firmware, whose PWM is written from here."""

    def __init__(self, period, ladder):
        self.mcu = build_rp2040("pico")
        self.pin = PwmPin(self, PIN, ladder)
        self.mcu.write_uint32(TOP, period - 1)
        self.mcu.write_uint32(CSR, 1)

    @property
    def time_s(self):
        return self.mcu.clock.nanos / 1e9

    def play(self, levels, hold_s):
        for level in levels:
            self.mcu.write_uint32(CC, int(level))
            self.mcu.clock.tick(hold_s * 1e9)


def purity_db(pin, start_s):
    """Against a 700 Hz tone: the worst spur from 30 to 2000 Hz, and its harmonics to 4 kHz."""
    trace = pin.trace(start_s + np.arange(int(WINDOW_S * PROBE_HZ)) / PROBE_HZ)
    hz, power = signal.periodogram(trace, PROBE_HZ, "blackmanharris")
    power /= power[hz == 700]
    band = (hz >= 30) & (hz <= 2000) & (abs(hz - 700) > 16) & (abs(hz - 1400) > 16)
    harmonics = np.isin(hz, 700 * np.arange(2, 6))
    return 10 * np.log10([power[band].max(), power[harmonics].sum()])


def test_a_new_level_waits_for_the_wrap():
    chip = Chip(1250, [(1, 1e-9)])  # 10 µs a period, and next to no filter
    chip.play([0], 1e-6)
    chip.play([250], 12e-6)
    chip.play([1000], 20e-6)
    high = chip.pin.trace(1e-6 * np.arange(0.5, 30)) > 0
    assert np.flatnonzero(high).tolist() == [10, 11, *range(20, 28)]


@pytest.mark.parametrize("ladder", [AUDIO_FILTER, MUSCLE_FILTER])
def test_the_filter_has_its_circuits_response(ladder):
    chip = Chip(3125, ladder)
    chip.play([1000], 0.02)
    times_s = 0.015 + np.arange(400) / (400 * 40_000)
    spectrum = np.fft.rfft(chip.pin.trace(times_s) + 32768) / (400 * 65536)
    volts, amperes = 1, 0  # at 40 kHz, from the open end back to the pin
    for ohms, farads in reversed(ladder):
        amperes += volts * 2j * np.pi * 40_000 * farads
        volts += amperes * ohms
    carrier_size = np.sin(np.pi * 0.32) / np.pi / abs(volts)
    assert abs(spectrum[:2]) == pytest.approx([0.32, carrier_size], rel=1e-3)


@pytest.mark.parametrize(("period", "clean"), [(4096, False), (3125, True)])
def test_only_a_period_that_divides_the_sample_is_clean(period, clean):
    chip = Chip(period, AUDIO_FILTER)
    chip.play([0], 1e-5)
    chip.play(np.rint(np.resize(1 + TONE, 2100) * period / 2), 1 / 8000)
    spur_db, _ = purity_db(chip.pin, 0.01)
    assert spur_db < -70 if clean else spur_db == pytest.approx(-33.6, abs=0.5)


@pytest.mark.parametrize("clock_hz", [CLOCK_HZ, 150_000_000])
def test_every_rate_gets_a_period_that_all_but_divides_it(clock_hz):
    for rate_hz in (250, 256, 360, 500, 512, 1000, 1024, 2000, 4000, 8000):
        periods = clock_hz / rate_hz / carrier.period(clock_hz, rate_hz)
        slack = 0 if clock_hz % rate_hz == 0 else 0.001
        assert abs(periods - round(periods)) <= slack and periods * rate_hz >= 25_000


@pytest.mark.parametrize(
    ("conditions", "most_db"), [pytest.param(STALLS, -70, marks=pytest.mark.slow), (HARSH, -60)]
)
def test_a_tone_at_half_scale_is_clean_from_pin_to_pin(image, conditions, most_db):
    board = Session(JOB, looped(JOB.digitise(np.rint(32768 * TONE))), image, conditions=conditions)
    assert_clean(board, most_db)


@pytest.mark.slow
def test_and_under_circuitpython(circuitpython_image):
    tone = looped(JOB.digitise(np.rint(32768 * TONE[:: 8000 // adapt(JOB).shape.rate_hz])))
    assert_clean(CircuitPythonSession(JOB, tone, conditions=STALLS), -60)


def assert_clean(board, most_db):
    pin = PwmPin(board.pico, PIN)
    board.run(0.2 + WINDOW_S)
    spur_db, harmonics_db = purity_db(pin, board.pico.time_s - WINDOW_S)
    print(f"worst spur {spur_db:.1f} dB, harmonics {harmonics_db:.1f} dB")
    assert spur_db < most_db and harmonics_db < -38


def test_writes_that_start_on_a_wrap_are_moved_clear_of_it(image):
    board = Session(JOB, lambda _: [0], image, conditions=STALLS)
    slice_ = board.pico.mcu.pwm.channels[0]
    write, phases = slice_.write_register, []

    def note(offset, value):
        if (
            offset == CC - CSR and board.pico.mcu.adc.cs & START_MANY
        ):  # DMA's writes, not the ramp's
            if not phases:
                slice_.timer.set(first_phase)
            phases.append(slice_.timer.counter)
        write(offset, value)

    for first_phase in (0, 3124, 3000, 1500):
        board.pico.usb.write(encode_command(0, "restart"))
        board.run_until(lambda: not board.pico.mcu.adc.cs & START_MANY, 1, "stopping")
        slice_.write_register, phases[:] = note, []
        board.run_until(lambda: len(phases) > 50, 3, "playing")
        slice_.write_register = write
        assert all(64 < phase < 3125 - 64 for phase in phases[20:]), phases
        assert first_phase != 1500 or np.ptp(phases) <= 1


def test_the_output_can_be_wired_back_to_an_input(image):
    job = Job.create("stethoscope", {"cancel": "off", "band": "off"})
    board = Session(job, looped(np.c_[np.rint(32768 * TONE), 0 * TONE].astype(int)), image)
    board.rig.loop_back(board.wiring["inputs"][1])
    board.run(0.1)
    _, ambient, output = board.of_kind(SampleBlock)[-1].data.T
    assert 20 * np.log10(ambient.std() / output.std()) == pytest.approx(-0.6, abs=0.2)
