"""The kernels between an I2S bus and the app: rate, shelf, gain and saturation."""

from array import array

import numpy as np
import pytest

from biohush.kernels import known
from biohush_host.dsp.reference import halfband
from support.checked import load

TIMES_S = np.arange(16_000) / 16_000


def tone(hz, peak):
    return np.rint(peak * np.sin(2 * np.pi * hz * TIMES_S)).astype(np.int64)


@pytest.mark.parametrize("shelf", [False, True])
@pytest.mark.parametrize("gain_db", [0, 18, 36])
def test_the_kernels_match_the_reference_and_never_overflow(gain_db, shelf):
    kernels, random = load("biohush.kernels.halfband"), np.random.default_rng(gain_db)
    words = random.choice([-(2**23), 2**23 - 1], (512, 2))
    words[:128], words[384:] = 2**23 - 1, words[384:] >> random.integers(0, 20, (128, 2))
    floating_bits = random.integers(0, 256, words.shape)
    inputs = [array("i", [0] * 256), array("i", [0] * 256)]
    state = kernels.decimator(inputs, gain_db, shelf)
    kernels.decimate((256 * words + floating_bits).astype(np.int32), state, 0, inputs)
    assert np.array_equal(inputs, [halfband.decimate(side, gain_db, shelf) for side in words.T])

    wide, narrow = np.zeros((512, 2), np.int32), np.zeros(512, np.int16)
    kernels.interpolate(wide, inputs[1], 0, kernels.interpolator(256, 8))
    kernels.interpolate(narrow, inputs[1], 0, kernels.interpolator(256, 2))
    expected = halfband.interpolate(np.array(inputs[1]))
    assert np.array_equal(wide.T, [expected << 16] * 2) and np.array_equal(narrow, expected)


def test_the_known_answer_is_the_references():
    words = (np.array(known.noise(1, 36, 16), np.int64) << 5)[4:].reshape(-1, 2)
    inputs = [halfband.decimate(side, 24, True) for side in words.T]
    answer = known.digest([0, 0], halfband.interpolate(inputs[1]), *inputs)
    assert answer == load("biohush.kernels.halfband").KNOWN_DIGEST


def test_a_sound_under_one_16_bit_step_survives_the_gain():
    faint = tone(100, 100)
    assert not halfband.decimate(faint).any()
    heard = halfband.decimate(faint, 36)
    assert np.std(heard[2:] - faint[:-4:2] / 4) < 1 < heard.std() / 10


def test_a_tap_saturates_without_wrapping_and_leaves_nothing_behind():
    heart, tap = tone(60, 50_000), np.zeros(len(TIMES_S), np.int64)
    tap[2000:2320] = tone(100, 2**23 - 2**16)[:320]
    calm, tapped = (halfband.decimate(words, 18, True) for words in (heart, heart + tap))
    assert (tapped.min(), tapped.max()) == (-32768, 32752)
    assert (tapped[1006:1036] == 32752).all()
    assert np.abs(tapped - calm)[1160 + 800 :].max() <= 1  # a tenth of a second later


@pytest.mark.parametrize("hz", [30, 40, 60, 100, 500])
def test_the_shelf_moves_a_60_hz_corner_to_20(hz):
    plain, lifted = (halfband.decimate(tone(hz, 2**20), 0, on)[4000:].std() for on in (False, True))
    level = lifted / plain * hz / np.hypot(hz, 60)
    assert 20 * np.log10(level * np.hypot(hz, 20) / hz) == pytest.approx(0, abs=0.2)
