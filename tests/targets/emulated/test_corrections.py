"""Each correction to the emulator, against what the RP2040 datasheet says."""

import pytest
from rp2040py.boards import build_rp2040

from biohush_host.targets.emulated import corrections
from biohush_host.targets.emulated.pico import CLOCK_HZ, Pico

ADC, DMA, PWM, SRAM = 0x4004C000, 0x50000000, 0x40050000, 0x20000000


@pytest.fixture
def mcu():
    corrections.apply()
    return build_rp2040("pico")


def start_counting(mcu, treq):
    """Start a DMA channel on `treq`, and return a function that counts its transfers."""
    for offset, value in enumerate((SRAM, SRAM + 4, 1000, 1 | 2 << 2 | treq << 15)):
        mcu.write_uint32(DMA + 4 * offset, value)
    return lambda: 1000 - mcu.read_uint32(DMA + 8)


def test_round_robin_visits_each_enabled_channel(mcu):
    visited, convert = [], mcu.adc.on_adc_read
    mcu.adc.on_adc_read = lambda channel: (visited.append(channel), convert(channel))
    mcu.write_uint32(ADC, 1 | 8 | 0b10011 << 16)
    mcu.clock.tick(11_000)
    assert visited == [0, 1, 4, 0, 1, 4]


@pytest.mark.parametrize("timer", range(4))
def test_a_pacing_timer_runs_at_x_over_y_of_the_clock(mcu, timer):
    mcu.write_uint32(DMA + 0x420 + 4 * timer, 2 << 16 | 31250)
    transfers = start_counting(mcu, 0x3B + timer)
    mcu.clock.tick(10.01e6)
    assert transfers() == 80


def test_a_pwm_wrap_asks_for_one_transfer(mcu):
    transfers = start_counting(mcu, 24)
    mcu.write_uint32(PWM + 0x10, 12499)
    mcu.write_uint32(PWM, 1)
    mcu.clock.tick(1.05e6)
    assert transfers() == 10


def test_an_abort_reads_as_done(mcu):
    start_counting(mcu, 24)
    mcu.write_uint32(DMA + 0x444, 1)
    assert mcu.read_uint32(DMA + 0x444) == 0


def test_an_idle_usb_port_leaves_the_cpu_asleep(image):
    pico = Pico(image, {})
    pico.interrupt()
    before = pico.busy_cycles
    pico.run(0.1)
    assert pico.busy_cycles - before < 0.01 * 0.1 * CLOCK_HZ


def test_usb_frames_count_milliseconds_until_the_cable_is_pulled(image):
    pico = Pico(image, {})
    pico.interrupt()
    counts = []
    for action in (lambda: None, pico.usb.unplug):
        action()
        first = pico.mcu.read_uint32(0x50110048)
        pico.run(0.02)
        counts.append(pico.mcu.read_uint32(0x50110048) - first)
    assert counts == [20, 0]


def test_a_write_waits_for_a_host_that_has_stopped_reading(image):
    pico = Pico(image, {})
    pico.interrupt()
    pico.usb.reading = False
    pico.usb.write(b"print('.' * 1000)\r")
    pico.run(0.1)
    assert len(pico.usb.received) <= 64
    pico.usb.reading = True
    pico.run(0.1)
    assert b"." * 1000 in pico.usb.received
