"""Whenever the reader picks a column or a meaning among several, it says which, or asks."""

import numpy as np
import pytest
import scipy.io

from biohush_host.errors import InputError
from biohush_host.recordings import open_recording
from support.exports import RATE, counts, millivolts, text, timed

ONE = range(1, 2)
VALUES = counts(seconds=4)
STEPS = np.arange(len(VALUES))
TIMES_S = STEPS / RATE


def table(heading, *columns):
    return text(heading, (",".join(map(str, row)) for row in zip(*columns, strict=True)))


def tagged(heading, form, extra, every=RATE):
    """A row for each sample, and before some of them a row for another series."""
    rows = ([extra] * int(at % every == every - 1) + [form] for at in STEPS)
    lines = (it.format(t=TIMES_S[at], v=VALUES[at]) for at, own in enumerate(rows) for it in own)
    return text(heading, lines)


TAGGED = {
    "a rate among samples": tagged("time_s,kind,value", "{t},ecg,{v}", "{t},pulse,62"),
    "a rate like the samples": tagged("time_s,x,value", "{t},ecg,{v}", "{t},pulse,345"),
    "only one such row": tagged("time_s,x,value", "{t},ecg,{v}", "{t},battery,98", 900),
    "the tag last": tagged("value,time_s,what", "{v},{t},ecg", "62,{t},pulse"),
    "no heading and no time": tagged("", "E,{v}", "H,62"),
    "no time": tagged("type,value", "ecg,{v}", "pulse,345"),
    "numbered rows": text(
        ",type,value", (f"{n},{row}" for n, row in enumerate(tagged("", "e,{v}", "h,62").split()))
    ),
    "codes": tagged("time_s,type,value", "{t},1,{v}", "{t},2,62"),
    "messages too": tagged("time_s,type,value", "{t},ecg,{v}", "{t},hr,62\n{t},status,ok"),
    "a slower signal": tagged("time_s,sensor,value", "{t},ecg,{v}", "{t},resp,350", 10),
}


@pytest.mark.parametrize("name", TAGGED)
def test_rows_of_another_series_are_left_out_with_a_note(read, name):
    recording = read(TAGGED[name], None if "time_s" in TAGGED[name] else RATE, wanted=ONE)
    assert recording.rate_hz == RATE and "sorts its rows" in recording.notes[-1]
    np.testing.assert_array_equal(recording.read()[:, 0], VALUES)


@pytest.mark.parametrize(
    "content",
    [
        tagged("time_s,x,value", "{t},ecg,{v}", "{t},emg,7", 1),
        table(
            "variable,time_s,value",
            np.repeat(["emg", "ecg"], 1000),
            [*TIMES_S] * 2,
            [*-VALUES, *VALUES],
        ),
    ],
    ids=["in turn", "one after the other"],
)
def test_two_series_in_one_column_are_picked_by_tag(read, content):
    with pytest.raises(InputError, match="--channels from 1=emg, 2=ecg"):
        read(content, wanted=ONE)
    with pytest.raises(InputError, match="give each its own column"):
        read(content)
    np.testing.assert_array_equal(read(content, None, "ecg").read()[:, 0], VALUES)


LABELS = {
    "phases": np.where(STEPS // 100 % 2, "rest", "task"),
    "peaks": np.where(STEPS % 208 == 100, "R", "n"),
    "rare marks": np.where(STEPS % 208 == 100, "R", ""),
    "a flickering state": np.where(VALUES % 2, "high", "low"),
    "numbered trials": STEPS // 100,
}


@pytest.mark.parametrize("name", LABELS)
@pytest.mark.parametrize("heading", ["time_s,type,ecg", "n,state,ecg"])
def test_labels_are_not_taken_for_tags(read, name, heading):
    clock = TIMES_S if "time" in heading else STEPS
    recording = read(table(heading, clock, LABELS[name], VALUES), RATE, "ecg")
    np.testing.assert_array_equal(recording.read()[:, 0], VALUES)


@pytest.mark.parametrize(
    "heading",
    ["Sample Rate: 250 Hz.  Sample values on dB scale.\n", "# units: dB", "level (dBFS)", "spl_dB"],
)
def test_a_level_in_decibels_is_not_a_waveform(read, heading):
    content = text(heading, 20 * np.log10(VALUES / 1024))
    for channels in (None, "1"):
        with pytest.raises(InputError, match="linear scale"):
            read(content, RATE, channels, ONE)
    assert read(content, RATE, "1").frames == 1000  # it can still be viewed


def test_a_linear_export_may_give_its_peak_in_decibels(read):
    heading = "Sample Rate: 250 Hz. Sample values on linear scale.\nPeak: 0.8 (linear) -1.9 dB.\n"
    assert read(text(heading, VALUES / 1024), wanted=ONE).frames == 1000


@pytest.mark.parametrize(("clock", "role"), [(TIMES_S, "the time"), (STEPS, "a sample counter")])
def test_a_number_that_lands_on_the_clock_is_refused(read, clock, role):
    with pytest.raises(InputError, match=f"channel 2 is {role}.*1=ch1"):
        read(timed("", clock, VALUES), RATE, "2", ONE)
    assert role in read(timed("n,ecg", clock, VALUES), RATE, "n", ONE).notes[0]


def test_a_number_that_could_count_columns_says_what_it_picked(read):
    content = table("time_s,a,b", TIMES_S, VALUES, -VALUES)
    assert read(content, None, 2, ONE).notes == [
        "numbers count the signals from 1, so channel 2 is 'b'"
    ]
    assert read(content, None, 1, ONE).notes == []


def test_columns_that_were_set_aside_are_named(read):
    content = table("time_s,millis,ecg,button", TIMES_S, 4 * STEPS, VALUES, STEPS // 99 % 2)
    first, second = read(content, wanted=ONE).notes
    assert "ecg, and took button for a marker" in first and "took millis for the time" in second


@pytest.mark.parametrize(
    ("names", "asked", "meant"),
    [
        ("ECG - ECG100C,RSP - RSP100C", "ecg", 0),
        ("RSP100C,ECG100C", "ECG", 1),
        ("Lead III,Lead II", "II", 1),
        ("EMG 10 left,EMG 1 left", "emg 1", 1),
        ("ECG status,chest ECG", "ECG", 1),
    ],
)
def test_part_of_a_name_picks_the_one_signal_that_has_it(read, names, asked, meant):
    recording = read(table(names, VALUES, -VALUES), RATE, asked)
    assert recording.names == [names.split(",")[meant]] and recording.names[0] in recording.notes[0]


def test_part_of_a_name_is_never_a_guess(read):
    content = table("ECG I,ECG II", VALUES, -VALUES)
    for asked, said in (("ECG", "several channels"), ("EC", "no channel"), ("III", "no channel")):
        with pytest.raises(InputError, match=said):
            read(content, RATE, asked)


@pytest.mark.parametrize("rate", [50, 62.5, 100, 125, 200, 400, 500, 800, 1000, 2000])
def test_minutes_with_no_heading_are_never_read_as_seconds(read, rate):
    values = millivolts(rate, 4)
    content = timed("", np.arange(len(values)) / rate / 60, values, "{:.6G}")
    with pytest.raises(InputError, match=rf"minutes \({rate} Hz\)"):
        read(content)
    assert read(content, rate).frames == len(values)


@pytest.mark.parametrize("rate", [250, 720])
@pytest.mark.parametrize("rows", [[99], [5, 300, 301], range(200, 260), range(1, 998, 2)], ids=str)
def test_rows_with_an_empty_time_cell_are_kept(read, rate, rows):
    stamps = ["" if at in rows else f"{at / rate:.3f}" for at in STEPS]
    recording = read(timed("time_s,ecg", stamps, VALUES), gaps="fill")
    assert recording.rate_hz == pytest.approx(rate, rel=1e-3)
    assert f"missing time stamp on line {rows[0] + 2}" in recording.notes[0]
    np.testing.assert_array_equal(recording.read()[:, 0], VALUES)


def test_an_empty_time_cell_with_no_room_for_its_row_names_the_time(read):
    with pytest.raises(InputError, match="line 102 has a missing value for time"):
        read(timed("", [*TIMES_S[:100], "", *TIMES_S[100:-1]], VALUES))


@pytest.mark.parametrize("blank", [750, 20_000])
def test_an_array_may_start_and_end_blank(tmp_path, blank):
    np.save(path := tmp_path / "a.npy", np.r_[np.full(blank, np.nan), VALUES, np.nan])
    trimmed, filled = open_recording(path, RATE), open_recording(path, RATE, gaps="fill")
    np.testing.assert_array_equal(trimmed.read()[:, 0], VALUES)
    np.testing.assert_array_equal(filled.read()[blank:-1, 0], VALUES)
    assert "last 1 row" in trimmed.notes[0] and f"first {blank} row" in trimmed.notes[1]


JITTER_S = np.random.default_rng(0).uniform(0, 1e-4, len(STEPS))


@pytest.mark.parametrize(
    ("name", "times"),
    [("ts", TIMES_S + JITTER_S), ("tm", TIMES_S), ("x", 4 * STEPS), ("q", np.float32(TIMES_S))],
)
def test_a_time_vector_is_known_by_its_steps(tmp_path, name, times):
    scipy.io.savemat(path := tmp_path / "a.mat", {"data": VALUES, name: times, "units": "mV"})
    recording = open_recording(path, wanted=ONE)
    assert (recording.names, recording.rate_hz) == (["data"], RATE)
    assert f"({name})" in recording.notes[0]


def test_a_slow_signal_is_not_taken_for_the_time(read):
    content = table("ecg,temperature", VALUES, 36 + np.sin(TIMES_S / 9))
    assert read(content, RATE).names == ["ecg", "temperature"]


def test_advice_names_the_keywords_in_python_and_not_in_a_command(write, run):
    path = write(text(VALUES))
    with pytest.raises(InputError, match="in Python: rate_hz=HZ"):
        open_recording(path)
    assert "Python" not in run(path).said


def test_a_logs_rarer_values_are_named(read):
    recording = read(tagged("", "ecg:{v}", "bpm:62"), RATE)
    assert recording.frames == 1000 and "bpm" in recording.notes[0]


def test_a_records_first_signal_is_not_its_ecg_when_the_second_says_so(tmp_path):
    wfdb = pytest.importorskip("wfdb")
    signals = np.c_[VALUES, -VALUES] / 1000
    wfdb.wrsamp("a", RATE, ["mV"] * 2, ["PCG", "ECG"], signals, fmt=["16"] * 2, write_dir=tmp_path)
    with pytest.raises(InputError, match="1=PCG, 2=ECG"):
        open_recording(tmp_path / "a", wanted=ONE)
