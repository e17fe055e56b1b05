"""Untidy text gives the same samples as a clean file, or an error that names the way out."""

import codecs
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from biohush_host.errors import InputError
from biohush_host.recordings import NotARecording, open_recording

RATE = 500
COUNT = 300
SIGNAL = np.round(2000 + 900 * np.sin(np.arange(COUNT) / 9 + 1), 2)
VALUES = [f"{value:.2f}" for value in SIGNAL]
ROWS = [f"{at / RATE:.3f},{value}" for at, value in enumerate(VALUES)]
CLEAN = "\n".join(["time_s,ecg (µV)", *ROWS, ""])
COLUMN = "\n".join([*VALUES, ""])


def table(header, cells):
    """A file whose rows `cells` makes from each sample's number and value."""
    return "\n".join([header, *(cells(at, value) for at, value in enumerate(VALUES)), ""])


def european(text):
    return text.replace(",", ";").replace(".", ",")


TIMED = {
    "clean": CLEAN,
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "cp1252": CLEAN.encode("cp1252"),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "bars": CLEAN.replace(",", " | "),
    "decimal commas": european(CLEAN),
    "tabs and decimal commas": european(CLEAN).replace(";", "\t"),
    "quoted decimal commas": '"' + european(CLEAN).replace(";", '","').replace("\n", '"\n"')[:-1],
    "one column unconverted": table("t;ecg", lambda at, v: f"{european(str(at / RATE))};{v}"),
    "thousands": table("time_s;ecg", lambda at, v: f"{at / RATE};{float(v):,.2f}"),
    "titles": "sep=,\nPatient 12, visit 3\n2024-03-01\n\n" + CLEAN,
    "empty rows": CLEAN.replace("0\n", "0\n\n,\n"),
    "comments": "# " + CLEAN.replace(ROWS[90], "# electrode pressed\n" + ROWS[90]),
    "footer": CLEAN + "\nEnd of export\nMean,2000\n",
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "zero bytes after a power cut": CLEAN + "\0" * 100_000,
    "units row": table("Time,ecg\ns,mV", lambda at, v: f"{at / RATE},{v}"),
    "milliseconds": table("Time (ms),ecg", lambda at, v: f"{5000 + 2 * at},{v}"),
    "microseconds": table("micros,ecg", lambda at, v: f"{2000 * at},{v}"),
    "time without a unit": table("time,ecg", lambda at, v: f"{2 * at},{v}"),
    "time without a header": "\n".join(ROWS),
    "time last": table("ecg,time_s", lambda at, v: f"{v},{at / RATE}"),
    "epoch": table("timestamp,ecg", lambda at, v: f"{1.7e9 + at / RATE:.4f},{v}"),
    "dates": table("when,ecg", lambda at, v: f"2024-03-01 12:00:{at / RATE:06.3f},{v}"),
    "midnight": table(
        "", lambda at, v: f"{'23:59:59' if at < 100 else '00:00:00'}.{(800 + 2 * at) % 1000:03} {v}"
    ),
    "arduino stamps": table("", lambda at, v: f"12:00:{at / RATE:06.3f} -> {v}"),
    "physionet": table(
        "'Elapsed time','MLII'\n'hh:mm:ss.mmm','mV'", lambda at, v: f"'0:{at / RATE:06.3f}',{v}"
    ),
    "pandas index": table(",time_s,ecg", lambda at, v: f"{at},{at / RATE},{v}"),
    "labels and switches": table(
        "time_s,note,ecg,button", lambda at, v: f"{at / RATE},at rest,{v},{at // 50 % 2}"
    ),
    "rate in a comment": "# Sampling rate: 0.5 kHz\n" + COLUMN,
    "rate in a title row": table("Sample Rate (Hz),500\nindex,ecg", lambda at, v: f"{at},{v}"),
    "torn first row": "\n".join(["34.12", *ROWS]),
    "torn first row under a header": CLEAN.replace("\n", "\n4.12\n", 1),
    "torn first time": "\n".join(["998,2700.00", *ROWS]),
    "torn last row": CLEAN + "0.6",
    "torn last cell": CLEAN + "0.600,",
    "torn last value": CLEAN + "0.600,2711.",
}

UNTIMED = {
    "column": COLUMN,
    "named column": "Lead II\n" + COLUMN,
    "decimal commas": european(COLUMN),
    "exponents": "".join(f" {value:.8e}\n" for value in SIGNAL),
    "boot noise": b"\xff\xfe\x80rst:0x1\r\nready\r\n"[2:] + COLUMN.encode(),
    "row of commas": ",".join(VALUES),
    "row of spaces": "Lead II\n" + " ".join(VALUES) + "\n",
    "row of decimal commas": european(",".join(VALUES)),
    "row with its name": ",".join(["ecg", *VALUES, ""]),
    "python list": str(SIGNAL.tolist()),
    "plotter labels": table("", lambda _, v: f"ecg:{v}"),
    "tuples": table("", lambda at, v: f"({at}, {v})"),
    "wrapping counter": table("seq,ecg", lambda at, v: f"{at % 16},{v}"),
    "torn first value": "7.31\n" + COLUMN,
    "torn last value": COLUMN + "27",
}


@pytest.mark.parametrize("name", TIMED)
def test_a_file_that_gives_its_rate_reads_as_the_clean_one(read, name):
    recording = read(TIMED[name], wanted=range(1, 2))
    assert (recording.rate_hz, recording.frames) == (RATE, COUNT)
    np.testing.assert_array_equal(recording.read()[:, 0], SIGNAL)


@pytest.mark.parametrize("name", UNTIMED)
def test_a_file_without_a_rate_asks_for_it_and_then_reads(read, name):
    with pytest.raises(InputError, match="--rate"):
        read(UNTIMED[name])
    recording = read(UNTIMED[name], RATE, wanted=range(1, 2))
    np.testing.assert_array_equal(recording.read()[:, 0], SIGNAL)


def test_names_and_units_come_from_the_header(read):
    for content in (CLEAN, TIMED["cp1252"], TIMED["spaces"], TIMED["comments"]):
        recording = read(content)
        assert (recording.names, recording.units) == (["ecg"], ["µV"])
    assert read(TIMED["units row"]).units == ["mV"]
    cyrillic = table("t,ЭКГ", lambda at, v: f"{at / RATE},{v}").encode("cp1251")
    assert "--encoding" in read(cyrillic).notes[0]
    assert read(cyrillic, encoding="cp1251").names == ["ЭКГ"]


def test_what_was_left_out_or_assumed_is_noted(read):
    assert read(CLEAN).notes == []
    assert "line 302" in read(TIMED["torn last value"]).notes[0]
    assert "line 2" in read(TIMED["torn first row under a header"]).notes[0]
    assert "milliseconds" in read(TIMED["time without a unit"]).notes[0]


@pytest.mark.parametrize("seed", range(20))
def test_whole_first_and_last_values_are_never_taken_for_torn(read, seed):
    random = np.random.default_rng(seed)
    values = np.rint(random.normal(0, 300, 250) if seed % 2 else random.normal(0, 9, 250).cumsum())
    assert read("\n".join(f"{value:g}" for value in values), RATE).frames == len(values)


@pytest.mark.parametrize(
    ("rate_hz", "digits"), [(360, 3), (1024, 6), (800, 3), (8000, 3), (44100, 6)]
)
def test_rounded_time_stamps_give_the_true_rate(read, rate_hz, digits):
    rows = (f"{at / rate_hz:.{digits}f},{at % 7}\n" for at in range(4000))
    assert read("time_s,x\n" + "".join(rows)).rate_hz == rate_hz


def test_stamps_that_arrive_in_bursts_are_not_gaps(read):
    rows = (f"{at // 16 * 0.032 + at % 16 * 2e-5:.5f},{at % 7}\n" for at in range(8000))
    recording = read("time_s,x\n" + "".join(rows))
    assert (recording.rate_hz, recording.frames) == (RATE, 8000)


def test_a_rate_that_changes_is_refused(read):
    times = np.cumsum([0.002] * 300 + [0.0015] * 300)
    with pytest.raises(InputError, match=r"uneven.*--rate"):
        read("time_s,x\n" + "".join(f"{time:.4f},5\n" for time in times))


def test_rates_that_disagree_are_refused(read):
    with pytest.raises(InputError, match=r"1000 Hz.*500 Hz.*--rate"):
        read("# fs = 1000\n" + CLEAN)
    assert read("# fs = 1000\n" + CLEAN, 500).rate_hz == 500
    with pytest.raises(InputError, match="add --rate"):
        read("Heart rate: 72\n" + COLUMN)


def test_the_rate_option_is_only_for_files_that_do_not_say(read):
    for content in (CLEAN, "# fs = 500\n" + COLUMN):
        recording = read(content, 250)
        assert recording.rate_hz == 500 and "--rate" in "".join(recording.notes)
    assert read(TIMED["time without a unit"], 250).rate_hz == 250


@pytest.mark.parametrize("name", ["clean", "milliseconds", "wrapping counter"])
@pytest.mark.parametrize("lost", [1, 12])
def test_a_gap_in_time_is_refused_filled_or_joined(read, name, lost):
    lines = {**TIMED, **UNTIMED}[name].splitlines(keepends=True)
    content = "".join(lines[:101] + lines[101 + lost :])
    with pytest.raises(InputError, match=rf"gap in time of {lost} .*line 102.*--gaps"):
        read(content, RATE)
    held = np.r_[SIGNAL[:100], [SIGNAL[99]] * lost, SIGNAL[100 + lost :]]
    np.testing.assert_array_equal(read(content, RATE, gaps="fill").read()[:, 0], held)
    assert read(content, RATE, gaps="join").frames == COUNT - lost


def test_time_that_goes_back_can_only_be_joined(read):
    content = CLEAN + "\n".join(ROWS)
    for gaps in (None, "fill"):
        with pytest.raises(InputError, match=r"goes back.*line 302.*--gaps join"):
            read(content, gaps=gaps)
    assert read(content, gaps="join").frames == 2 * COUNT


@pytest.mark.parametrize("cell", ["", "NaN", "inf", "n/a", "#DIV/0!", "12x", "12:30", "1,2"])
def test_a_missing_value_is_refused_filled_or_joined(read, cell):
    content = CLEAN.replace(ROWS[50], f"0.100,{cell}")
    with pytest.raises(InputError, match=r"line 52 .*--gaps"):
        read(content)
    filled = read(content, gaps="fill")
    assert (filled.frames, filled.read()[50, 0]) == (COUNT, SIGNAL[49])
    np.testing.assert_array_equal(read(content, gaps="join").read()[:, 0], np.delete(SIGNAL, 50))


def test_a_spreadsheet_error_is_not_taken_for_a_comment(read):
    with pytest.raises(InputError, match="line 51"):
        read(COLUMN.replace(VALUES[50], "#VALUE!"), RATE)


def test_a_hole_in_a_column_that_is_not_read_does_no_harm(read):
    content = table("a,b", lambda at, v: f"{v},{'' if at == 9 else at % 5}")
    assert read(content, RATE, ["a"]).frames == COUNT


def test_several_possible_columns_are_listed(read):
    content = table("time_s,left arm,right arm,cue", lambda at, v: f"{at / RATE},{v},-{v},0")
    with pytest.raises(InputError, match="--channels from 1=left arm, 2=right arm"):
        read(content, wanted=range(1, 2))
    assert read(content, None, ["2", "LEFT ARM", "cue"]).read()[0].tolist() == [
        -SIGNAL[0],
        SIGNAL[0],
        0,
    ]
    with pytest.raises(InputError, match="no channel 'leg'"):
        read(content, None, ["leg"])
    with pytest.raises(InputError, match="names 2 but the app takes 1"):
        read(content, None, ["1", "2"], range(1, 2))


def test_commas_that_could_mean_two_things_are_refused(read):
    halves = "".join(f"{12 + at * at % 9},{5 * (at % 2)}\n" for at in range(COUNT))
    with pytest.raises(InputError, match=r"one number or two columns.*--decimal"):
        read(halves, RATE)
    assert read(halves, RATE, decimal="comma").read()[1].tolist() == [13.5]
    assert read(halves, RATE, decimal="point").read()[1].tolist() == [13, 5]
    pairs = "".join(f"{value:.0f},{4000 - value:.0f}\n" for value in SIGNAL)
    assert len(read(pairs, RATE).names) == 2


def test_a_mark_that_may_group_thousands_is_refused(read):
    content = "".join(f"{value - 1000:,.0f}\n".replace(",", ".") for value in SIGNAL)
    with pytest.raises(InputError, match=r"thousands.*--decimal"):
        read(content, RATE)
    np.testing.assert_allclose(
        read(content, RATE, decimal="comma").read()[:, 0], SIGNAL - 1000, atol=0.5
    )


def test_opensignals_gives_its_analogue_inputs(read):
    device = {
        "column": ["nSeq", "I1", "O1", "A1", "A2"],
        "label": ["A1", "A2"],
        "sensor": ["EMG", "ECG"],
        "sampling rate": 100,
    }
    header = f"# OpenSignals Text File Format\n# {json.dumps({'20:16': device})}\n# EndOfHeader"
    content = table(header, lambda at, v: f"{at % 16}\t0\t1\t{at % 3}\t{v}\t")
    assert (read(content).names, read(content).rate_hz) == (["A1", "A2"], 100)
    np.testing.assert_array_equal(read(content, None, ["ECG"]).read()[:, 0], SIGNAL)


def test_old_openbci_files_name_no_columns(read):
    header = "%OpenBCI Raw EEG Data\n%Number of channels = 2\n%Sample Rate = 200.0 Hz"
    recording = read(table(header, lambda at, v: f"{at % 201}, {v}, -{v}, 0.04, 12:00:53.329"))
    assert (recording.units, recording.rate_hz, recording.frames) == (["uV", "uV"], 200, COUNT)


def test_delsys_discover_gives_each_column_a_rate(read):
    header = "Application:, Trigno Discover\nEMG 1 (mV), ACC X (G)\n1259.2593 Hz, 148.1481 Hz"
    content = table(header, lambda at, v: f"{v}, {at % 5 if at < 35 else ''}")
    assert (read(content).rate_hz, read(content).units) == (1259.2593, ["mV"])
    assert read(content, None, ["ACC X"]).frames == 35
    with pytest.raises(InputError, match="same rate"):
        read(content, None, ["1", "2"])


def test_a_long_row_and_a_long_column_cross_many_blocks(read):
    values = np.arange(150_000) % 1009
    for separator in ",\n":
        recording = read(separator.join(map(str, values)), RATE)
        np.testing.assert_array_equal(recording.read()[:, 0], values)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1" * 1_000_000, "limit of 65536 characters"),
        (COLUMN * 200 + "1" * 300_000, "line 60001 is past the limit"),
        (("1," * 600 + "\n") * 20, "limit of 512"),
        (("1," * 200_000 + "\n") * 2, "second long row"),
        ("# fs = 5000000\n" + COLUMN, "limits of 10 to 768000 Hz"),
    ],
    ids=["line", "later line", "channels", "long rows", "rate"],
)
def test_limits_are_stated(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content, None if content.startswith("#") else RATE)


@pytest.mark.parametrize(
    "content",
    [
        "time_s,ecg\n",
        "Dear colleague,\nthe 3 files follow.\n",
        "time_s,event,value\n1.0,beat,72\n2.0,beat,71\n",
        "".join(f"{at}.5\t{at + 1}.5\t{at % 4}\n" for at in range(20)),
        bytes(range(256)) * 20,
        b"PK\x03\x04 workbook",
    ],
    ids=["header only", "prose", "events", "intervals", "binary", "xlsx"],
)
def test_other_files_are_not_recordings(read, content):
    with pytest.raises(NotARecording):
        read(content, RATE)


def test_units_in_the_cells_are_the_columns_units(read):
    content = table("time,ecg", lambda at, value: f"{2 * at} ms,{value}mV")
    recording = read(content)
    assert (recording.rate_hz, recording.units, recording.notes) == (RATE, ["mV"], [])
    np.testing.assert_array_equal(recording.read()[:, 0], SIGNAL)
    with pytest.raises(InputError, match=r"line 52 gives ecg in V, unlike.*one unit"):
        read(content.replace(f"{VALUES[50]}mV", "2.1V"))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("row", ["1e308,1", "1e999,1", "-1e308,1e308"])
@pytest.mark.parametrize("place", [1, 50, 299])
def test_absurd_numbers_raise_no_warning(read, row, place):
    assert read(CLEAN.replace(ROWS[place], row), RATE, gaps="join").read().max() == SIGNAL.max()


PIECES = [*'0123456789,,;.\t \n\n\n"-e:#(', "time", "nan", "12:00:01", "1e999", "fs=", "a:", "\0"]


@settings(max_examples=400, deadline=None, derandomize=True, database=None)
@given(st.lists(st.sampled_from(PIECES), max_size=60), st.integers(0, 4), st.booleans())
def test_any_text_is_read_whole_or_refused_in_one_line(tmp_path_factory, pieces, rows, fill):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text("\n".join(ROWS[: 3 * rows]) + "".join(pieces))
    try:
        recording = open_recording(path, RATE, gaps="fill" if fill else None)
        samples = recording.read()
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert len(samples) == recording.frames and np.isfinite(samples).all()
