"""Audio, EDF, BDF and WFDB, against files that their own libraries write."""

import numpy as np
import pytest
import soundfile

from biohush_host.errors import InputError
from biohush_host.recordings import list_recordings, open_recording

TONES = 0.5 * np.sin(np.arange(4000)[:, np.newaxis] * [0.05, 0.11])


@pytest.mark.parametrize(
    ("name", "subtype", "error"),
    [
        ("a.wav", "PCM_U8", 1e-2),
        ("a.WAV", "PCM_24", 1e-6),
        ("a.wav", "DOUBLE", 0),
        ("a.flac", "PCM_16", 1e-4),
        ("a.ogg", "VORBIS", 0.05),
    ],
)
def test_audio_is_known_by_its_content(tmp_path, name, subtype, error):
    soundfile.write(tmp_path / name, TONES, 8000, subtype)
    recording = open_recording((tmp_path / name).rename(tmp_path / "misnamed.txt"), None, ["right"])
    assert recording.full_scale and recording.rate_hz == 8000
    np.testing.assert_allclose(recording.read(), TONES[:, 1:], atol=error)


def test_audio_that_is_not_a_number_is_a_missing_value(tmp_path):
    soundfile.write(tmp_path / "a.wav", np.r_[TONES[:800, 0], np.nan, 0], 8000, "FLOAT")
    with pytest.raises(InputError, match=r"0\.100 s.*--gaps"):
        open_recording(tmp_path / "a.wav").read()
    assert open_recording(tmp_path / "a.wav", gaps="join").frames == 801


def test_audio_that_is_cut_short_says_so(tmp_path):
    path = tmp_path / "a.flac"
    soundfile.write(path, np.tile(TONES, (10, 1)), 8000)
    path.write_bytes(path.read_bytes()[:9000])
    with pytest.raises(InputError, match="cut short"):
        open_recording(path).read()


def write_edf(path, rates=(200, 200, 50), labels=("ECG II", "EMG", "Resp")):
    highlevel = pytest.importorskip("pyedflib.highlevel")
    top = 2**23 if path.suffix == ".bdf" else 2**15
    headers = [
        highlevel.make_signal_header(label, "mV", rate, -1, 3, -top, top - 1)
        for label, rate in zip(labels, rates, strict=True)
    ]
    signals = [TONES[: 10 * rate, at % 2].copy() for at, rate in enumerate(rates)]
    highlevel.write_edf(str(path), signals, headers)
    return highlevel.read_edf(str(path))[0]


@pytest.mark.parametrize("name", ["a.edf", "a.bdf"])
def test_edf_and_bdf_read_as_pyedflib_reads_them(tmp_path, name):
    expected = write_edf(tmp_path / name)
    recording = open_recording(tmp_path / name, None, ["emg", "II"])
    assert (recording.rate_hz, recording.units) == (200, ["mV", "mV"])
    np.testing.assert_allclose(recording.read().T, [expected[1], expected[0]], atol=1e-12)
    assert open_recording(tmp_path / name, None, ["3"]).rate_hz == 50
    with pytest.raises(InputError, match=r"50 and 200 Hz.*--channels"):
        open_recording(tmp_path / name)


def test_a_status_channel_is_not_a_signal(tmp_path):
    write_edf(tmp_path / "a.bdf", (200, 200), ("A1", "Status"))
    assert open_recording(tmp_path / "a.bdf").names == ["A1"]


def test_an_edf_cut_short_gives_its_whole_records(tmp_path):
    path = tmp_path / "a.edf"
    write_edf(path)
    whole = path.read_bytes()
    path.write_bytes(whole[:-100])
    recording = open_recording(path, None, ["1"])
    assert recording.frames == 1800 and "9 of its 10" in recording.notes[0]
    path.write_bytes(whole[:300])
    with pytest.raises(InputError, match="damaged or cut short"):
        open_recording(path)


def test_a_pause_in_a_discontinuous_edf_is_a_gap(tmp_path):
    path = tmp_path / "a.edf"
    expected = write_edf(path)[0]
    path.write_bytes(path.read_bytes().replace(b"EDF+C", b"EDF+D"))
    assert open_recording(path, None, ["1"]).frames == 2000
    before, _, after = path.read_bytes().rpartition(b"+9")
    path.write_bytes(before + b"+12" + after[:-1])
    with pytest.raises(InputError, match=r"gap in time at 9 s.*--gaps"):
        open_recording(path, None, ["1"])
    filled = open_recording(path, None, ["1"], gaps="fill").read()[:, 0]
    np.testing.assert_allclose(filled, np.insert(expected, 1800, [expected[1799]] * 600))


@pytest.mark.parametrize("seed", range(60))
def test_a_damaged_edf_header_never_crashes(tmp_path, seed):
    path, random = tmp_path / "a.edf", np.random.default_rng(seed)
    write_edf(path)
    data = bytearray(path.read_bytes())
    for place in random.choice([at for at in range(1280) if chr(data[at]).isdigit()], 2):
        data[place] = random.choice(list(b"-09 xe"))
    path.write_bytes(data)
    try:
        recording = open_recording(path, None, ["1"])
        assert len(recording.read()) == recording.frames
    except InputError as error:
        assert str(path) in str(error)


def test_an_edf_whose_range_would_overflow_is_damaged(tmp_path):
    write_edf(path := tmp_path / "a.edf")
    path.write_bytes(path.read_bytes().replace(b"3       ", b"1e308   ", 1))
    with pytest.raises(InputError, match="damaged"):
        open_recording(path, None, ["1"])


@pytest.fixture
def record(tmp_path):
    wfdb = pytest.importorskip("wfdb")
    signal = np.tile(TONES, (20, 1))  # longer than one read
    wfdb.wrsamp(
        "r1", 360, ["mV", "mV"], ["MLII", "V1"], signal, fmt=["212"] * 2, write_dir=tmp_path
    )
    return wfdb.rdrecord(str(tmp_path / "r1")).p_signal


@pytest.mark.parametrize("name", ["r1", "r1.hea", "r1.dat"])
def test_a_wfdb_record_opens_by_any_of_its_names(tmp_path, record, name):
    recording = open_recording(tmp_path / name, None, ["V1", "1"])
    assert (recording.rate_hz, recording.units) == (360, ["mV", "mV"])
    np.testing.assert_array_equal(recording.read(), record[:, ::-1])


def test_a_two_lead_record_gives_its_first_lead_and_says_so(tmp_path, record):
    recording = open_recording(tmp_path / "r1", wanted=range(1, 2))
    assert recording.names == ["MLII"] and "--channels" in recording.notes[0]


def test_a_wfdb_header_need_not_give_the_length(tmp_path, record):
    header = tmp_path / "r1.hea"
    header.write_text(header.read_text().replace(" 80000", "", 1))
    np.testing.assert_array_equal(open_recording(header).read(), record)


def test_a_broken_wfdb_record_names_what_is_wrong(tmp_path, record):
    samples = tmp_path / "r1.dat"
    samples.write_bytes(samples.read_bytes()[:3000])
    with pytest.raises(InputError, match="cut short"):
        open_recording(samples).read()
    samples.unlink()
    with pytest.raises(InputError, match=r"r1\.dat is missing"):
        open_recording(tmp_path / "r1")


def test_a_folder_lists_each_recording_once(tmp_path, record):
    soundfile.write(tmp_path / "a.wav", TONES, 8000)
    (tmp_path / "notes.txt").write_text("Recorded on the ward.\n")
    (tmp_path / "r1.atr").write_bytes(b"\x12\x70")
    (tmp_path / "text.dat").write_text("1\n2\n4\n")
    assert [path.name for path in list_recordings(tmp_path)] == ["a.wav", "r1.hea", "text.dat"]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.wav", None, "no such file"),
        ("a.hea", None, "no such file"),
        ("a.csv", b"", "empty"),
        ("a.wav", b"not sound", "not readable as audio"),
        ("a.edf", b"not EDF", "damaged"),
        ("a.atr", b"\x12\x70", r"annotations.*a\.hea"),
    ],
)
def test_a_bad_file_gets_one_line(tmp_path, name, content, message):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        open_recording(tmp_path / name)
