"""Time stamps give the true rate, or a refusal that names the readings. No row goes uncounted."""

import numpy as np
import pytest

from biohush_host.errors import InputError
from support.exports import RATE, counts, text, timed

VALUES = counts(seconds=4)
STEPS = np.arange(len(VALUES))


@pytest.mark.parametrize(
    ("heading", "origin", "step", "rate"),
    [
        ("Time (min)", 0, 1 / 15_000, 250),
        ("t_min", 0, 1 / 15_000, 250),
        ("minutes", 0, 1 / 15_000, 250),
        ("Time [h]", 9, 1 / 900_000, 250),
        ("Zeit/Sek.", 0, 0.025, 40),
        ("时间(毫秒)", 0, 25, 40),
        ("elapsedMicros", 0, 25, 40_000),
        ("# time in milliseconds\ntime", 0, 25, 40),
        ("time_ms", 1.7e9, 25, 40),
        ("time", 1.7e9, 0.1, 10),
        ("time", 1.7e12, 25, 40),
        ("time", 1.7e15, 25_000, 40),
        ("time", 1.7e18, 1e9 / 130, 130),
        ("time", 0, 1e9 / 130, 130),
        ("time", 1.7e9, 4000, 250),  # micros(), 28 minutes after a reset
        ("time", 45_352.5, 0.01 / 86_400, 100),
        ("time", 0, 1 / 48_000, 48_000),
        ("time", 0, 20, 50),
    ],
)
def test_the_unit_is_found(read, heading, origin, step, rate):
    recording = read(timed(f"{heading},ecg", origin + step * STEPS, VALUES, "{:.12f}"))
    assert (recording.rate_hz, recording.frames, recording.names) == (rate, 1000, ["ecg"])


@pytest.mark.parametrize(
    ("step", "readings"),
    [
        (0.025, r"seconds \(40 Hz\) or milliseconds \(40000 Hz\)"),
        (100, r"milliseconds \(10 Hz\) or microseconds \(10000 Hz\)"),
        (1 / 15_000, r"minutes \(250 Hz\)"),
        (125, r"microseconds \(8000 Hz\) or milliseconds \(8 Hz, below the limit of 10\)"),
    ],
)
def test_two_plausible_units_are_both_named(read, step, readings):
    with pytest.raises(InputError, match=readings):
        read(timed("time,ecg", step * STEPS, VALUES, "{:.7f}"))


def test_epoch_seconds_are_never_read_as_a_smaller_unit(read):
    with pytest.raises(InputError, match="5 Hz is outside the limits"):
        read(timed("time,ecg", 1.7e9 + STEPS / 5, VALUES))
    with pytest.raises(InputError, match=r"heading's unit .* or epoch seconds \(250 Hz\)"):
        read(timed("timestamp(ms),ecg", 1.7e9 + STEPS / RATE, VALUES))


def test_stamps_in_whole_seconds_give_the_rate(read):
    assert read(timed("time,ecg", 1_700_000_000 + (STEPS + 7) // 40, VALUES)).rate_hz == 40


def test_one_lost_row_shows_among_rounded_stamps(read):
    kept = np.delete(STEPS, 178)
    with pytest.raises(InputError, match="gap in time of 1 sample"):
        read(timed("ms,ecg", np.rint(kept / 0.36), VALUES[kept]))


def test_rounded_stamps_with_no_heading_are_not_a_counter(read):
    assert read(timed("", STEPS * 1024 // 1000, VALUES)).rate_hz == pytest.approx(976.56, abs=1)


@pytest.mark.parametrize("period_us", [1004, 1024, 1040, 1e6 / 960, 1100, 1250, 2048, 4096])
@pytest.mark.parametrize("heading", ["millis", "time_s"])
def test_a_loop_stamped_in_whole_milliseconds_has_no_gaps(read, period_us, heading):
    late_us = np.random.default_rng(0).uniform(0, 8, 3000)
    stamps = (777 + np.arange(3000) * period_us + late_us) // 1000
    stamps /= 1000 if heading == "time_s" else 1
    recording = read(timed(f"{heading},ecg", stamps, np.arange(3000) % 7))
    assert recording.frames == 3000
    assert recording.rate_hz == pytest.approx(1e6 / period_us, rel=7e-4)


@pytest.mark.parametrize(("step", "share"), [(1, 0.02), (4, 0.02), (4, 0.08), (4, 0.25)])
def test_rows_lost_at_random_are_gaps_and_not_a_lower_rate(read, step, share):
    kept = np.random.default_rng(1).random(1000) > share
    kept[[0, -1]] = True
    content = timed("time_ms,ecg", step * STEPS[kept], VALUES[kept])
    with pytest.raises(InputError, match="gap in time"):
        read(content)
    filled = read(content, gaps="fill")
    assert filled.rate_hz == 1000 / step and f"{np.sum(~kept)} missing" in filled.notes[0]
    np.testing.assert_array_equal(filled.read()[kept, 0], VALUES[kept])


@pytest.mark.parametrize("row", [0, 1, 40, 700, 998, 999])
@pytest.mark.parametrize("tear", [lambda stamp: stamp[:4] + stamp, lambda stamp: stamp[3:]])
@pytest.mark.parametrize("heading", ["time_ms,ecg", ""])
def test_one_torn_stamp_is_mended_and_named(read, row, tear, heading):
    stamps = [str(2_000_000 + 4 * step) for step in STEPS]
    stamps[row] = tear(stamps[row])
    recording = read(timed(heading, stamps, VALUES))
    assert recording.rate_hz == RATE and f"line {row + 2}" in recording.notes[0]
    left_out = "left out" in recording.notes[0]
    np.testing.assert_array_equal(recording.read()[:, 0], VALUES[left_out:])


def test_rows_out_of_order_are_not_taken_for_torn_stamps(read):
    order = np.r_[:500, 501, 500, 502:1000]
    with pytest.raises(InputError, match="goes back before line 503"):
        read(timed("time_ms,ecg", 4 * STEPS[order], VALUES[order]))


STARTS = {
    "!": lambda at, value: value or "!",
    "words": lambda at, value: value or "Leads off",
    "nan": lambda at, value: value or "nan",
    "stamped": lambda at, value: f"{4 * at},{value or '!'}",
    "stamped words": lambda at, value: f"{4 * at},{value or 'LO'}",
    "unstamped": lambda at, value: f"{4 * at},{value}" if value else "!",
    "labelled": lambda at, value: f">ecg:{value}" if value else "!",
    "terminal": lambda at, value: f"12:00:{at / RATE:06.3f} -> {value or '!'}",
}


@pytest.mark.parametrize("name", STARTS)
@pytest.mark.parametrize("count", [3, pytest.param(6000, marks=pytest.mark.slow)])
def test_rows_without_values_at_the_start_are_counted_or_filled(read, name, count):
    content = text(STARTS[name](*sample) for sample in enumerate([0] * count + [*VALUES]))
    recording = read(content, RATE)
    np.testing.assert_array_equal(recording.read()[:, 0], VALUES)
    assert f"first {count} row" in recording.notes[0]
    filled = read(content, RATE, gaps="fill").read()[:, 0]
    np.testing.assert_array_equal(filled, [*[VALUES[0]] * count, *VALUES])


def test_whatever_else_is_dropped_is_counted(read):
    assert "2 line(s)" in read(text(VALUES[:9], "", '""', VALUES[9:]), RATE).notes[0]
    assert read(text(VALUES, end="\n\n"), RATE).notes == []
    rows = [f"{4 * at},{value}" for at, value in enumerate(VALUES)]
    assert "7 lines from line 2" in read(text("ms,ecg", VALUES[:7], rows)).notes[0]
    spoilt = read(text("ms,ecg (mV)", "about " + rows[0], rows[1:]))
    assert "line 2" in spoilt.notes[0] and spoilt.units == ["mV"]
    joined = read(text("ms,ecg", rows[:9], "x", rows[9:20], "80,nan", rows[21:]), gaps="join")
    assert "1 row(s) that have no time" in joined.notes[0] and "1 missing" in joined.notes[1]
