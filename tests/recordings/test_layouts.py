"""Vendors' exports, labelled serial logs and arrays give the samples, the rate and the unit."""

import pickle

import numpy as np
import pytest
import scipy.io
import soundfile

from biohush_host.errors import InputError
from biohush_host.recordings import NotARecording, list_recordings, matlab, open_recording
from support import exports
from support.exports import RATE, millivolts, text

MV = millivolts(seconds=1.2)
ONE = range(1, 2)


def assert_reads(recording, rate=RATE, unit="mV", values=MV):
    assert (recording.rate_hz, recording.units) == (rate, [unit])
    np.testing.assert_allclose(recording.read()[:, 0], values, atol=1e-9)


@pytest.mark.parametrize("locale", exports.APPLE_LOCALES)
def test_apple_watch_in_any_locale(read, locale):
    recording = read(exports.apple(MV, locale))
    assert_reads(recording, 512, "µV", 1000 * MV)
    assert (recording.names, recording.notes) == (["Lead I"], [])


@pytest.mark.parametrize("rate", ["511,469 Hertz", '"511,469 Hertz"', "511.469 hertz"])
def test_an_apple_watch_rate_may_have_decimals(read, rate):
    assert read(exports.apple(MV, "de", rate)).rate_hz == 511.469


@pytest.mark.parametrize(("locale", "group"), [("en", ","), ("de", "."), ("fr", "\u202f")])
def test_apple_watch_values_may_group_thousands(read, locale, group):
    mark = exports.APPLE_LOCALES[locale][2]
    content = exports.apple([*MV, 1.2345, *MV], locale).replace(f"1234{mark}", f"1{group}234{mark}")
    assert read(content).read()[len(MV), 0] == 1234.5


def test_two_columns_that_only_mention_the_watch_are_not_decimals(read):
    rows = (f"{at},{at % 7}" for at in range(99))
    recording = read(text("From an Apple Watch", "Sample Rate,512 Hz", "index,ecg", rows))
    assert_reads(recording, 512, "", np.arange(99) % 7)


@pytest.mark.parametrize("unit", ["milliSec", "sec", "min", None])
@pytest.mark.parametrize(("separator", "headings"), [("\t", True), (",", True), ("\t", False)])
def test_biopac(read, unit, separator, headings):
    content = exports.biopac(MV, unit, separator, headings)
    assert read(content).names == ["ECG (.5 - 35 Hz)", "RSP"]
    assert_reads(read(content, None, ["ECG"]))


@pytest.mark.slow
def test_biopac_minutes_that_run_out_of_digits_are_not_gaps(read):
    assert read(exports.biopac(np.arange(152_000) % 7, "min"), None, ["1"]).frames == 152_000


@pytest.mark.parametrize("time", [True, False])
@pytest.mark.parametrize("mark", ".,")
def test_labchart(read, time, mark):
    content = exports.labchart(MV, time).replace(".", mark)
    assert (read(content).names, read(content).units) == (["ECG", "Pressure"], ["mV", "mmHg"])
    assert_reads(read(content, None, ["ECG"]))


def test_labchart_blocks_are_joined_only_when_asked(read):
    with pytest.raises(InputError, match=r"goes back before line 317.*--gaps join"):
        read(2 * exports.labchart(MV))
    assert_reads(read(2 * exports.labchart(MV), None, ["1"], gaps="join"), values=[*MV, *MV])
    assert "passed over 8 line" in read(2 * exports.labchart(MV, time=False)).notes[0]


@pytest.mark.parametrize(("separator", "old"), [("\t", False), (",", False), ("\t", True)])
def test_shimmer(read, separator, old):
    content = exports.shimmer(MV, separator, old)
    assert_reads(read(content, wanted=ONE), 256)
    assert_reads(read(content, None, ["LL-RA"]), 256)


# Each makes a sample's lines from its number and its value.
LOGS = {
    "teleplot with a unit": lambda at, v: f">ecg:{v}§mV|np",
    "teleplot with times": lambda at, v: f">ecg:{1627551892437 + 4 * at}:{v}§mV",
    "teleplot, two names": lambda at, v: f">raw:{at % 9}\n>ecg:{v}§mV",
    "teleplot and messages": lambda at, v: (
        f">ecg:{v}§mV" + "\n>bpm:72\nbeat found" * (at % 99 == 9)
    ),
    "words": lambda at, v: f"ecg = {v} mV",
    "decimal commas": lambda at, v: f"ecg = {v} mV".replace(".", ","),
    "several on a line": lambda at, v: f"raw value = {at % 9}\t ecg = {v} mV, gain: 2",
    "only spaces between": lambda at, v: f"ecg={v} mV raw={at % 9}",
    "unit in the name": lambda at, v: f"ECG (mV): {v}",
    "its own time": lambda at, v: f"t = {4 * at} ms, ecg = {v} mV",
    "a terminal's stamps": lambda at, v: f"12:00:{at / RATE:06.3f} -> ecg = {v} mV",
    "units and no names": lambda at, v: "time,ecg\n" * (not at) + f"{4 * at} ms,{v} mV",
}


@pytest.mark.parametrize("name", LOGS)
def test_labelled_logs(read, name):
    content = text("Starting v1.2", (LOGS[name](*sample) for sample in enumerate(MV)))
    timed = "time" in name or "stamps" in name or "no names" in name
    assert_reads(read(content, None if timed else RATE, ["ecg"]))


def test_a_labelled_log_crosses_many_blocks(read):
    values = np.arange(6000) % 1009
    recording = read(text(f">a:{v}\n>b:{-v}\n>c:0.5" for v in values), RATE, ["a", "b"])
    np.testing.assert_array_equal(recording.read().T, [values, -values])
    assert recording.notes == []


@pytest.mark.parametrize("line", ["cg = 0.1 mV", "0.1", "ecg = 0.1 V", "!", "ecg ="])
def test_a_broken_line_in_a_labelled_log_is_named(read, line):
    lines = [f"ecg = {value} mV" for value in MV]
    with pytest.raises(InputError, match=r"line 51 .*--gaps"):
        read(text(lines[:50], line, lines[51:]), RATE)


@pytest.mark.parametrize("shape", ["rows", "columns", "fortran", "fields"])
def test_npy_with_a_time_column(tmp_path, shape):
    table = np.c_[np.arange(len(MV)) / RATE, MV]
    arrays = {"rows": table.T.copy(), "columns": table, "fortran": np.asfortranarray(table)}
    arrays["fields"] = np.rec.fromarrays(table.T, names="time_s,ecg_mV")
    np.save(tmp_path / "a.npy", arrays[shape])
    assert_reads(open_recording(tmp_path / "a.npy"), unit="mV" * (shape == "fields"))


class Bomb:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_nothing_is_ever_unpickled(tmp_path, write):
    bomb = Bomb(tmp_path / "ran")
    np.save(tmp_path / "objects.npy", np.array([bomb, bomb]))
    for path in (tmp_path / "objects.npy", write(pickle.dumps(bomb), "pickle.npy")):
        with pytest.raises(NotARecording, match="could run code"):
            open_recording(path, RATE)
    assert not bomb.path.exists()


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.ones((3, 4, 5)), "shape"),
        (MV * 1j, "real numbers"),
        (np.ones((600, 600)), "limit of 512"),
    ],
)
def test_an_array_that_is_no_recording_is_refused(tmp_path, array, message):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(InputError, match=message):
        open_recording(tmp_path / "a.npy", RATE)


MATS = {
    "a rate beside it": {"ecg_mV": MV, "Fs": 250, "beats": [100, 300]},
    "a struct": {"rec": {"ecg": MV[:, np.newaxis], "srate": 250.0, "units": "mV"}},
    "a time vector": {"t": np.arange(len(MV)) / RATE, "ecg": MV, "unit": "mV"},
    "biopac": {
        "data": np.c_[MV, -MV],
        "isi": 4,
        "isi_units": "ms",
        "start_sample": 0,
        "labels": ["ECG (.5 - 35 Hz)", "RSP"],
        "units": ["mV", "Volts"],
    },
    "labchart": {
        "data": np.r_[np.ones(30), MV],
        "datastart": [[1], [31]],
        "dataend": [[30], [330]],
        "samplerate": [[25], [250]],
        "titles": ["Resp", "ECG"],
        "unittext": ["V", "mV"],
        "unittextmap": [[1], [2]],
    },
}


@pytest.mark.parametrize("name", MATS)
def test_matlab(tmp_path, name):
    scipy.io.savemat(tmp_path / "a.mat", MATS[name], do_compression=True)
    channels = ["ECG"] if name in ("biopac", "labchart") else None
    assert_reads(open_recording(tmp_path / "a.mat", None, channels, ONE))
    assert list_recordings(tmp_path) == [tmp_path / "a.mat"]


def test_a_matlab_file_is_judged_by_its_unpacked_size(tmp_path, monkeypatch):
    monkeypatch.setattr(matlab, "MAX_BYTES", 1 << 20)
    scipy.io.savemat(tmp_path / "a.mat", {"x": np.zeros(200_000)}, do_compression=True)
    with pytest.raises(InputError, match="limit of 1 MB"):
        open_recording(tmp_path / "a.mat", RATE)


@pytest.mark.parametrize("name", ["a.npy", "a.mat"])
def test_an_array_cut_short_says_so(tmp_path, name):
    path = tmp_path / name
    np.save(path, MV) if name == "a.npy" else scipy.io.savemat(path, {"x": MV})
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(InputError, match="damaged"):
        open_recording(path, RATE)


@pytest.mark.parametrize("stated", [0, 200, 99_999, 0xFFFFFFFF])
@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24", "FLOAT"])
def test_a_wav_is_as_long_as_its_samples(tmp_path, stated, subtype):
    soundfile.write(path := tmp_path / "a.wav", MV / 2, 8000, subtype)
    expected, whole = open_recording(path).read(), path.read_bytes()
    at = whole.index(b"data") + 4
    path.write_bytes(whole[:at] + stated.to_bytes(4, "little") + whole[at + 4 :] + b"\x01")
    recording = open_recording(path)
    np.testing.assert_array_equal(recording.read(), expected)
    assert bool(recording.notes) == (stated != 0xFFFFFFFF)  # which means "to the end"


@pytest.mark.parametrize("tail", [b"LIST\x20\0\0\0" + b"x" * 32, b"TAG" + b"x" * 125, bytes(512)])
def test_what_follows_a_wavs_samples_is_not_sound(tmp_path, tail):
    soundfile.write(path := tmp_path / "a.wav", MV / 2, 8000)
    path.write_bytes(path.read_bytes() + tail)
    assert (open_recording(path).frames, open_recording(path).notes) == (len(MV), [])


@pytest.mark.parametrize(
    ("name", "start", "message"),
    [
        ("memo.m4a", b"\0\0\0\x1cftypM4A ", 'm4a.*ffmpeg -i "memo.m4a" "memo.wav"'),
        ("misnamed.wav", b"\0\0\0\x18ftypmp42", 'm4a.*"misnamed-converted.wav"'),
        ("a.mat", b"MATLAB 7.3 MAT-file", "7.3.*save -v7"),
        ("a.npz", b"PK\x03\x04", r"npz.*\.npy"),
        ("a.acq", b"\0\0\0\0", "BIOPAC.*text"),
        ("a.pdf", b"%PDF-1.3", "PDF.*CSV"),
    ],
)
def test_a_format_that_is_not_read_is_named(write, name, start, message):
    with pytest.raises(NotARecording, match=message):
        open_recording(write(start + bytes(300), name))
