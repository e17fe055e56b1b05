"""What the integer kernels compute, against floating point."""

from array import array

import numpy as np
import padasip
import pytest
from scipy import signal

from biohush_host.apps.stethoscope import floating
from biohush_host.apps.stethoscope.design import kalman as design
from biohush_host.apps.stethoscope.reference import kalman
from biohush_host.apps.stethoscope.synthetic import scene
from biohush_host.dsp.reference import fft, fir
from support.checked import load

TABLES = design.tables()


def test_the_fir_stage_convolves_across_blocks():
    rng = np.random.default_rng(1)
    taps, samples = rng.integers(-4000, 4000, 13), rng.integers(-32768, 32768, 64)
    stage, output = load("biohush.stages.fir").Fir(taps.tolist(), 16, shift=12), []
    for block in samples.reshape(-1, 16).tolist():
        stage.process(block := array("i", block), block)
        output += block
    assert output == fir.convolve(np.pad(samples, (12, 0)), taps, 12).tolist()
    assert output == pytest.approx(
        signal.lfilter(taps / 4096, 1, samples).clip(-32768, 32767), abs=0.5
    )


def test_the_fir_stage_refuses_taps_that_could_overflow():
    with pytest.raises(ValueError, match="overflow"):
        load("biohush.stages.fir").Fir([32768, -32768], 16)


def test_stages_refuse_blocks_that_their_kernels_would_overrun():
    with pytest.raises(ValueError, match="multiple of 4"):
        load("biohush.stages.fir").Fir([100], 6)
    block = array("i", [0] * 128)
    with pytest.raises(ValueError, match="blocks of 16"):
        load("biohush.stages.kalman").kalman_canceller(TABLES, block, block)


def test_the_fft_gives_the_half_bin_spectrum_and_undoes_it():
    samples = np.random.default_rng(2).integers(-20000, 20000, 128)
    frame = fft.fold(samples, np.full(128, 2**15))
    spectrum = fft.forward(frame, fft.rotations(TABLES["forward"]))
    exact = np.fft.fft(samples, 256)[1:128:2] / 64
    ordered = spectrum[TABLES["order"]] @ (1, 1j)
    ordered[::2] = ordered[::2].conj()
    assert abs(ordered - exact).max() < 2
    assert abs(fft.inverse(spectrum, fft.rotations(TABLES["inverse"])) - frame).max() < 200


def test_no_powers_take_a_bands_steps_past_the_documented_bound():
    """X and E in phase in every bin is the worst case, so only their sizes need be tried."""
    sizes = np.unique(np.geomspace(1, 16000, 150).astype(int))
    ambient, error = (
        np.tile(grid.reshape(-1, 1, 1), (1, 4, 2)) * (1, 0) for grid in np.meshgrid(sizes, sizes)
    )
    steps = kalman.Gains(len(ambient), TABLES | {"first_doubt": 0}).step(ambient, error)
    assert 1.5 < steps.sum(axis=(1, 2)).max() / 2**17 < 2.7


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (floating.lms, padasip.filters.FilterLMS(32, mu=0.01, w="zeros")),
        (floating.nlms, padasip.filters.FilterNLMS(32, mu=0.005, eps=0.005, w="zeros")),
    ],
    ids=["lms", "nlms"],
)
def test_the_floating_reference_agrees_with_padasip(ours, theirs):
    chest, ambient = scene(0.5, seed=3)[0].T / 2**15
    errors = theirs.run(chest, padasip.input_from_history(np.pad(ambient, (31, 0)), 32))[1]
    assert ours(chest, ambient) == pytest.approx(errors, abs=1e-12)


def test_the_subband_bank_reconstructs_its_input():
    samples = np.random.default_rng(4).normal(size=2000)
    rebuilt = floating.synthesise(floating.analyse(samples), len(samples))
    assert (rebuilt - samples).std() < 0.003
