"""The emulated USB host's frames, and what stock MicroPython's stack does about them."""

import numpy as np

from biohush_host.targets.emulated.conditions import Conditions
from biohush_host.targets.emulated.pico import Pico

SOF_RD, INTR, DEV_SOF = 0x50110048, 0x5011008C, 1 << 17
FLOOD = b"while True: print('.' * 999)\r\r"


def at_prompt(image):
    pico = Pico(image, {}, conditions=Conditions(usb_frames=True))
    pico.interrupt()
    pico.run(0.05)
    return pico


def test_each_frame_raises_an_interrupt_that_reading_its_number_clears(image):
    pico, raised = at_prompt(image), []
    for _ in range(100):
        pico.mcu.read_uint32(SOF_RD)
        pico.run(0.0001)
        raised.append(bool(pico.mcu.read_uint32(INTR) & DEV_SOF))
    assert np.diff(np.flatnonzero(raised)).tolist() == [10] * 9


def test_the_stack_arms_no_packet_in_a_frames_last_fifth(image):
    """That is TinyUSB's workaround for erratum E15, which only frame interrupts set going."""
    pico, armed_us = at_prompt(image), []
    pico.usb.write(FLOOD)
    pico.run(0.05)
    deliver = pico.mcu.usb_ctrl.on_endpoint_write

    def note(*packet):
        armed_us.append((pico.time_s * 1e6 - pico.mcu.usb_ctrl.write_delay_microseconds) % 1000)
        deliver(*packet)

    pico.mcu.usb_ctrl.on_endpoint_write = note
    pico.run(0.1)
    assert len(armed_us) > 300 and 700 < max(armed_us) < 830
    assert np.median(np.diff(armed_us)) > 51  # a full packet's time on the wire
