"""Files as acquisition programs and public databases really wrote them."""

import pytest

from biohush_host.recordings import NotARecording, list_recordings, open_recording

# name: rate, frames, signals, first signal, its unit and its first value
FILES = {
    "ecg/119.hea": (360, 650_000, 2, "MLII", "mV", -0.995),
    "ecg/202.dat": (360, 650_000, 2, "MLII", "mV", 0),
    "ecg/s0010_re.xyz": (1000, 38_400, 15, "i", "mV", -0.2445),
    "ecg/ecg50hz.dat": (1000, 10_001, 1, "ch1", "", 2072),
    "emg/biosppy_emg_1.txt": (1000, 63_880, 1, "EMG", "", 2034),
    "formats/S001R02.edf": (160, 9760, 64, "Fc5.", "uV", -46),
    "formats/delsys_trigno.csv": (1259.259, 2519, 2, "Mini sensor 10: EMG 10", "V", 0),
    "formats/ecg_sample.txt": (200, 2370, 1, "CH1", "counts", 32452),
    "formats/openbci_v6.txt": (250, 2500, 8, "EXG Channel 0", "uV", 61379.36),
    "formats/mono_float64.wav": (44100, 22, 1, "ch1", "FS", 0.967504),
    "formats/signed_24bit.wav": (48000, 54_514, 1, "ch1", "FS", -0.005249),
    "formats/stereo_24bit.WAV": (16000, 17_833, 2, "ch1", "FS", 0),
    "heart/85343_AV.hea": (4000, 74_816, 1, "AV", "FS", 0.013580),
    "words/p1-nao.csv": (250, 24_634, 4, "ch1", "", 141_553),
}
WITHOUT_A_RATE = ("ecg50hz.dat", "p1-nao.csv")


@pytest.mark.parametrize("name", FILES)
def test_it_opens_rightly(data, name):
    *facts, first_value = FILES[name]
    it = open_recording(
        data / "recordings" / name, facts[0] if name.endswith(WITHOUT_A_RATE) else None
    )
    samples = it.read()
    assert [it.rate_hz, it.frames, len(it.names), it.names[0], it.units[0]] == facts
    assert samples.shape == (it.frames, len(it.names))
    assert samples[0, 0] == pytest.approx(first_value, abs=1e-6)
    assert it.notes == []


def test_a_slower_delsys_channel_has_its_own_rate_and_length(data):
    recording = open_recording(data / "recordings/formats/delsys_trigno.csv", None, ["ACC.X 11"])
    assert (recording.rate_hz, recording.frames, recording.units) == (148.1481, 297, ["g"])


def test_whatever_is_not_listed_is_part_of_a_record_or_says_what_it_is(data):
    folder = data / "recordings"
    others = set(folder.rglob("*.*")) - set(list_recordings(folder))
    assert {path.suffix for path in others} == {".atr", ".dat", ".hea", ".tsv", ".txt", ".xyz"}
    for path in others:
        if path.suffix in (".atr", ".tsv", ".txt"):
            with pytest.raises(NotARecording, match="give "):
                open_recording(path)
        else:
            assert open_recording(path).frames
