"""The model of a real ADC, against the RP2040 datasheet (sections 4.9.3 and 4.9.4)."""

import numpy as np
import pytest

from biohush_host.job import NEAR_RAIL
from biohush_host.targets.emulated.adc import WIDE_CODES, AdcErrors

RAMP = np.arange(-32768, 32753)


def codes(samples):
    return samples / 16 + 2048


def test_with_no_errors_it_is_the_ideal_adc():
    assert np.array_equal(AdcErrors(0, 0, 0, 1).apply(RAMP), (RAMP + 8) // 16 * 16)


def test_four_codes_are_ten_times_as_wide_and_none_is_missing():
    widths = np.bincount(codes(AdcErrors(0, 0, 0).apply(RAMP)).astype(int)) / 16
    assert tuple(np.flatnonzero(widths > 1.1)) == WIDE_CODES == (512, 1536, 2560, 3584)
    assert widths[list(WIDE_CODES)] == pytest.approx(10, abs=0.2)
    assert len(widths) == 4096 and widths.min() > 0


def test_an_overload_stops_short_of_the_rails_but_counts_as_clipped():
    read = AdcErrors().apply(np.tile([-50_000, 50_000], (5000, 1)))
    assert codes(read).mean(axis=0) == pytest.approx([15, 4080], abs=0.3)
    assert (abs(read) >= NEAR_RAIL).all()


def test_noise_and_offset_have_their_sizes_and_averaging_lowers_the_noise():
    once, averaged = (codes(AdcErrors().apply(np.zeros(20_000), count)) for count in (1, 16))
    assert once.mean() == pytest.approx(2048 + 15, abs=0.3)
    assert (once.std(), averaged.std()) == pytest.approx((1.05, 0.26), rel=0.05)


def test_a_full_scale_sine_has_about_the_datasheets_effective_bits():
    sine = 32000 * np.sin(2 * np.pi * 997 * np.arange(2**15) / 2**15)
    power = np.abs(np.fft.rfft(AdcErrors().apply(sine))) ** 2
    sinad_db = 10 * np.log10(power[997] / (power[1:].sum() - power[997]))
    assert (sinad_db - 1.76) / 6.02 == pytest.approx(8.7, abs=0.2)


def test_the_seed_fixes_the_noise_for_arrays_and_for_the_emulator_alike():
    ramp, convert = RAMP[::7], AdcErrors(seed=3).converter()
    expected = codes(AdcErrors(seed=3).apply(ramp))
    assert [convert(value) for value in ramp.tolist()] == expected.tolist()
    assert not np.array_equal(codes(AdcErrors(seed=4).apply(ramp)), expected)
