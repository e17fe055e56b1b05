"""The biquad cascade: accurate, quiet, and unable to overflow."""

from array import array

import numpy as np
import pytest
from scipy import signal

from biohush_host.dsp.design import biquad as design
from biohush_host.dsp.reference.biquad import Cascade
from biohush_host.errors import InputError
from support.checked import load

FILTERS = {
    "20 Hz high-pass at 8 kHz": signal.butter(2, 20, "highpass", fs=8000, output="sos"),
    "20 Hz low-pass at 8 kHz": signal.butter(4, 20, fs=8000, output="sos"),
    "EMG band": signal.butter(5, (20, 450), "bandpass", fs=1024, output="sos"),
    "mains notch": signal.butter(2, (47, 53), "bandstop", fs=488, output="sos"),
    "ECG baseline": signal.butter(1, 0.5, "highpass", fs=500, output="sos"),
}
each_filter = pytest.mark.parametrize("sos", FILTERS.values(), ids=FILTERS)


def through_firmware(table, samples):
    block = array("i", samples.tolist())
    load("biohush.stages.biquad").Cascade(table, len(block)).process(block, block)
    return np.array(block)


@each_filter
def test_it_follows_the_floating_point_filter(sos):
    samples = np.random.default_rng(1).integers(-8000, 8000, 4000)
    error = Cascade(design.quantise(sos)).process(samples) - signal.sosfilt(sos, samples)
    assert error.std() < 8  # half a code of the ADC


@each_filter
def test_silence_ends_in_exact_zeros(sos):
    samples = np.r_[np.random.default_rng(2).integers(-32768, 32768, 500), np.zeros(8000, int)]
    assert not Cascade(design.quantise(sos)).process(samples)[-1000:].any()


def test_the_notch_has_no_dead_band():
    hum = np.rint(16 * np.sin(2 * np.pi * 50 / 488 * np.arange(2000))).astype(int)
    assert abs(Cascade(design.quantise(FILTERS["mains notch"])).process(hum)[1000:]).max() <= 2


@each_filter
def test_the_worst_input_overflows_no_section(sos):
    for row in np.reshape(design.quantise(sos), (-1, design.ROW)).tolist():
        response = signal.sosfilt(design.to_sos(row), signal.unit_impulse(600))
        worst = np.where(response[::-1] < 0, 32767, -32768)
        assert np.array_equal(through_firmware(row, worst), Cascade(row).process(worst))


def test_an_empty_table_copies():
    samples = np.array([-32768, 32767, 1, -1])
    assert np.array_equal(through_firmware([], samples), samples)


def test_reset_forgets_the_past():
    cascade = load("biohush.stages.biquad").Cascade(design.quantise(FILTERS["EMG band"]), 4)
    block = array("i", [9000] * 4)
    cascade.process(block, block)
    cascade.reset()
    cascade.process(array("i", [0] * 4), block)
    assert not any(block)


@pytest.mark.parametrize(
    "sos", [[1, 0, 0, 1, -2, 1.01], [40, 0, 0, 1, 0, 0]], ids=["unstable", "loud"]
)
def test_design_refuses_what_could_overflow(sos):
    with pytest.raises(InputError, match="overflow"):
        design.quantise(sos)
