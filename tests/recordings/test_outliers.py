"""A bad value is named and does not set the level. A signal's own extremes are left alone."""

import numpy as np
import pytest

from biohush_host.recordings import Feed, open_recording
from biohush_host.recordings.source import CHUNK_FRAMES
from support.exports import RATE, counts, millivolts, text

COUNTS, MV = counts(seconds=4.8), millivolts(seconds=4.8)


def glued(lines, rows):
    lines = [*map(str, lines)]
    for row in sorted(rows, reverse=True):
        lines[row : row + 2] = [lines[row] + lines[row + 1]]
    return text(lines)


@pytest.mark.parametrize("rows", [[0], [1198], range(7, 1100, 60)], ids=str)
@pytest.mark.parametrize(
    "form", ["{count}", "{at},{count}", "{volts:.3f}", ">a:{count}", "a = {count} mV"]
)
def test_readings_that_ran_together_are_parted(read, rows, form):
    lines = [form.format(at=4 * at, count=v, volts=v / 200) for at, v in enumerate(COUNTS)]
    expected, recording = read(text(lines), RATE).read(), read(glued(lines, rows), RATE)
    assert f"line {rows[0] + 1}" in recording.notes[0] or "last 1 line" in recording.notes[0]
    if form == "{count}" or rows not in ([0], [1198]):  # at an end, an unreadable line is left out
        np.testing.assert_array_equal(recording.read(), expected)


@pytest.mark.parametrize(
    ("values", "bad"),
    [(COUNTS, 65535), (COUNTS, -9999), (COUNTS, 34), (COUNTS, 3341), (MV, 1e30), (MV, 123)],
)
@pytest.mark.parametrize("length", [1, 3])
def test_an_outlier_takes_the_value_before_it(read, values, bad, length):
    content = text(values[:900], [bad] * length, values[900 + length :])
    recording = read(content, RATE)
    assert f"line 901 ({bad:g})" in recording.notes[0]
    expected = np.r_[values[:900], [values[899]] * length, values[900 + length :]]
    np.testing.assert_array_equal(recording.read()[:, 0], expected)
    assert read(content, RATE, outliers="keep").read()[900, 0] == bad


def test_a_level_that_is_held_far_away_is_limited(read):
    recording = read(text(MV[:900], [8388607] * 100, MV[1000:]), RATE)
    assert "line 901" in recording.notes[0]
    assert Feed(recording, RATE).scale > Feed(read(text(MV), RATE), RATE).scale / 2


@pytest.mark.parametrize(
    ("header", "values"), [([250], COUNTS), ([250, 3000], MV), ([9000], COUNTS)]
)
def test_numbers_above_the_samples_are_left_out(read, header, values):
    recording = read(text(header, values), RATE)
    np.testing.assert_array_equal(recording.read()[:, 0], values)
    assert "left out line 1" in recording.notes[0]


def test_a_first_sample_that_happens_to_be_the_rate_is_kept(read):
    assert read(text(COUNTS), COUNTS[0]).frames == len(COUNTS)


def test_outliers_are_found_in_every_chunk_and_in_arrays(tmp_path):
    values = millivolts(seconds=132)[: 2 * CHUNK_FRAMES + 2]
    spoilt, places = values.copy(), [5, CHUNK_FRAMES, len(values) - 1]
    spoilt[places] = 500
    np.save(tmp_path / "a.npy", np.c_[values, spoilt])
    recording = open_recording(tmp_path / "a.npy", RATE)
    assert all(f"sample {place + 1} " in recording.notes[0] for place in places)
    assert recording.read().max() == values.max()


def spikes(period, size):
    return MV + size * (np.arange(len(MV)) % period == 90)


def burst(size):
    noise = np.random.default_rng(2).normal(size=3000)
    return noise * np.where(np.abs(np.arange(3000) - 1000) < 25, size, 1)


CLEAN = {
    "pacing spikes": spikes(208, 12),
    "one spike not far above the beats": spikes(3000, 3),
    "an electrode pop": MV + 60 * np.r_[np.zeros(900), np.exp(-np.arange(300) / 3)],
    "a rail": np.r_[COUNTS[:900], [4095] * 40, COUNTS[940:]],
    "the lower rail": np.r_[COUNTS[:900], [0] * 40, COUNTS[940:]],
    "one short burst": burst(1000),
    "three beats at 40 Hz": millivolts(40, 2.5),
    "computed pulses": np.exp(-0.5 * ((np.arange(3000) % 500 - 250) / 1.5) ** 2),
    "a cue": 1.0 * (np.arange(3000) == 700),
    "heavy tails": np.random.default_rng(3).laplace(size=3000) ** 3,
}


@pytest.mark.parametrize("name", CLEAN)
def test_a_clean_signal_is_untouched(read, name):
    recording = read(text(CLEAN[name]), RATE)
    np.testing.assert_array_equal(recording.read()[:, 0], CLEAN[name])
    assert recording.notes == []


def test_a_boards_own_samples_are_never_mended(read):
    values = spikes(3000, 900).round()
    np.testing.assert_array_equal(read(text("ecg (Q15)", values), RATE).read()[:, 0], values)
