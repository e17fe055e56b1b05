"""An electrode that is off holds the pin low for as long as it is off. Mere hum does not."""

import numpy as np
import pytest
from throats import CALIBRATED_S, DETECTORS, loose_electrode, mains, swallows

from biohush.wire import RESTART
from biohush_host.apps.swallow.synthetic import adc, hum
from biohush_host.job import Change

pytestmark = pytest.mark.parametrize("detector", DETECTORS)


@pytest.mark.parametrize("hum_rms", [0, 8400])
def test_lead_off_lasts_for_as_long_as_the_electrode_is_off(play, detector, hum_rms):
    samples = swallows([44], 46) + hum_rms * hum(46_000)
    samples[13_000:38_000] = loose_electrode(25_000)
    heard = play(adc(samples), detector=detector)
    assert heard.texts("lead_off") == ["1", "0"] and heard.seconds("lead_off") == [13, 38]
    assert heard.seconds("trigger", CALIBRATED_S) == [44]


@pytest.mark.parametrize("change", [RESTART, "calibrate"])
def test_starting_again_does_not_clear_it(play, detector, change):
    samples = np.concatenate([swallows([], 13), loose_electrode(27_000)])
    heard = play(adc(samples), [Change(16_000, change)], detector=detector)
    assert "0" not in heard.texts("lead_off") and not heard.times("trigger", CALIBRATED_S)


@pytest.mark.parametrize("start", [0, 1500, 3000])
def test_an_electrode_that_comes_off_early_never_fires(play, detector, start):
    rest = np.random.default_rng(1).normal(0, 250, start)
    heard = play(adc(np.concatenate([rest, loose_electrode(22_000, 60)])), detector=detector)
    assert heard.texts("lead_off") == ["1"] and heard.times("lead_off")[0] < start / 1000 + 0.15
    assert not heard.times("trigger") and not heard.times("calibration")


@pytest.mark.parametrize("stuck", [32_500, -29_000, 21_000, 0])
def test_an_input_stuck_anywhere_is_off(play, detector, stuck):
    """With an ADC's noise on it."""
    samples = swallows([], 34)
    samples[13_000:] = np.random.default_rng(2).normal(stuck, 16, 21_000)
    heard = play(adc(samples), detector=detector)
    assert heard.texts("lead_off") == ["1"] and heard.times("lead_off")[0] < 13.2
    assert not heard.times("trigger", CALIBRATED_S)


@pytest.mark.parametrize("offset", [27_500, -27_500])
def test_an_input_near_a_rail_is_off_though_it_is_alive(play, detector, offset):
    samples = swallows(range(15, 36, 3), 37, rms=1000)
    samples[13_000:] += offset
    heard = play(adc(samples), detector=detector, threshold="0.02")
    assert heard.texts("lead_off") == ["1"] and not heard.times("trigger", CALIBRATED_S)


@pytest.mark.parametrize(
    "amplitudes",
    [
        ((14, 1000), (14.001, 10_000)),
        ((14, 7000), (14.001, 12_500)),
        ((14, 3000), (40, 19_000)),
    ],
    ids=["tenfold at once", "large already", "slowly to a loose electrode's size"],
)
def test_hum_that_merely_grows_neither_fires_nor_disables(play, detector, amplitudes):
    growing = np.interp(np.arange(50_000) / 1000, *zip(*amplitudes, strict=True))
    heard = play(adc(swallows([44, 47], 50) + growing * mains(50_000, 60)), detector=detector)
    assert heard.seconds("trigger", CALIBRATED_S) == [44, 47] and not heard.times("lead_off")


def test_noise_that_never_ends_fires_once_at_most(play, detector):
    """Its start cannot be told from a swallow's. That is what the lead-off pin is for."""
    samples = swallows([], 40)
    samples[13_000:] = np.random.default_rng(3).normal(size=27_000) * 3000
    heard = play(adc(samples), detector=detector)
    assert len(heard.times("trigger", CALIBRATED_S)) <= 1
    assert detector == "power" or heard.texts("lead_off") == ["1"]
