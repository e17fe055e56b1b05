"""From a file to an app's Q15, and back to a file."""

import csv
import tracemalloc

import numpy as np
import pytest
import soundfile

from biohush_host.errors import InputError
from biohush_host.recordings import EventWriter, Feed, open_recording, open_writer

FORMATS = ["wav", "csv", "edf"]


def noise(frames, channels=1):
    return np.random.default_rng(frames).integers(-32768, 32768, (frames, channels))


def text_recording(tmp_path, values, rate_hz=500):
    np.savetxt(tmp_path / "in.txt", values)
    return open_recording(tmp_path / "in.txt", rate_hz)


def test_audio_at_the_apps_rate_passes_untouched(tmp_path):
    samples = noise(40_000, 2)
    soundfile.write(tmp_path / "a.wav", samples.astype(np.int16), 8000)
    feed = Feed(open_recording(tmp_path / "a.wav"), 8000, scale=3)
    np.testing.assert_array_equal(feed.read(), samples)


@pytest.mark.parametrize(
    ("rate_hz", "frames"), [(44100, 44101), (360, 3601), (20, 401), (48000, 1)]
)
def test_resampling_keeps_length_level_and_time(tmp_path, rate_hz, frames):
    soundfile.write(
        tmp_path / "a.wav", 0.5 * np.sin(9 * np.arange(frames) / rate_hz), rate_hz, "FLOAT"
    )
    feed = Feed(open_recording(tmp_path / "a.wav"), 8000)
    samples = feed.read()[:, 0]
    assert len(samples) == feed.frames == max(1, round(frames * 8000 / rate_hz))
    middle = slice(len(samples) // 3, len(samples) // 2)
    expected = 16384 * np.sin(9 * np.arange(len(samples)) / 8000)
    np.testing.assert_allclose(samples[middle], expected[middle], atol=3)


def test_other_input_loses_its_offset_and_keeps_clear_of_the_rails(tmp_path):
    wave = np.sin(2 * np.pi * np.arange(500) / 100)
    feed = Feed(text_recording(tmp_path, np.c_[60_000 + 8 * wave, 2 * wave - 5]), 500)
    np.testing.assert_allclose(feed.read(), np.c_[24576 * wave, 6144 * wave], atol=0.51)
    assert (feed.scale, feed.clipped) == (pytest.approx(3072), 0)


def test_a_fixed_scale_clips_and_counts(tmp_path):
    feed = Feed(text_recording(tmp_path, [3, -3, 50, -50, 7, -7]), 500, scale=1000)
    for _ in range(2):
        assert feed.read()[:, 0].tolist() == [3000, -3000, 32767, -32768, 7000, -7000]
        assert feed.clipped == 2


def test_a_flat_line_stays_flat(tmp_path):
    assert not Feed(text_recording(tmp_path, [0.1] * 999), 1000).read().any()


@pytest.mark.parametrize("extension", FORMATS)
@pytest.mark.parametrize(("rate_hz", "frames"), [(8000, 997), (500, 1500), (1024, 1031), (360, 7)])
def test_output_reads_back_in_the_inputs_units(tmp_path, extension, rate_hz, frames):
    path, samples = tmp_path / f"out.{extension}", noise(frames, 2)
    with open_writer(path, rate_hz, ["a", "b"], "mV", 7e6) as writer:
        for piece in np.array_split(samples, 3):
            writer.write(piece)
    recording = open_recording(path)
    assert (recording.rate_hz, recording.frames) == (rate_hz, frames)
    unit, scale = ("FS", 32768) if extension == "wav" else ("mV", 7e6)
    assert recording.units == [unit] * 2
    np.testing.assert_allclose(recording.read() * scale, samples, atol=0.51)


@pytest.mark.parametrize("frames", [997, 1500])
def test_pyedflib_finds_exactly_the_samples_written(tmp_path, frames):
    pyedflib = pytest.importorskip("pyedflib")
    with open_writer(tmp_path / "a.edf", 500, ["clean"], "µV", 0.4) as writer:
        writer.write(noise(frames)[:, 0])
    with pyedflib.EdfReader(str(tmp_path / "a.edf")) as edf:
        assert (edf.getSampleFrequency(0), edf.getPhysicalDimension(0)) == (500, "uV")
        np.testing.assert_allclose(edf.readSignal(0) * 0.4, noise(frames)[:, 0], atol=0.51)


@pytest.mark.parametrize("extension", FORMATS)
def test_a_failed_run_leaves_the_old_file_and_nothing_else(tmp_path, extension):
    path = tmp_path / f"out.{extension}"
    path.write_text("earlier")
    with pytest.raises(KeyboardInterrupt), open_writer(path, 500, ["a"], "", 1) as writer:
        writer.write(noise(9000))
        raise KeyboardInterrupt
    assert [(it, it.read_text()) for it in tmp_path.iterdir()] == [(path, "earlier")]


@pytest.mark.parametrize(("name", "message"), [("a.mp3", r"\.edf"), ("no/a.wav", "cannot write")])
def test_a_bad_destination_is_refused_at_once(tmp_path, name, message):
    with pytest.raises(InputError, match=message), open_writer(tmp_path / name, 500, ["a"], "", 1):
        pytest.fail("the run should not start")


def test_events_keep_text_as_text(tmp_path):
    values = ["-1.5", 'yes, "please"', "=1+1", "@SUM(A1)", "-cmd", "não"]
    with EventWriter(tmp_path / "e.csv") as events:
        for value in values:
            events.write(0.25, "class", value)
    header, *rows = csv.reader((tmp_path / "e.csv").read_text("utf-8").splitlines())
    assert header == ["time_s", "event", "value"]
    assert [row[2] for row in rows] == [*values[:2], "'=1+1", "'@SUM(A1)", "'-cmd", "não"]


def test_an_events_file_is_written_even_when_empty(tmp_path):
    with EventWriter(tmp_path / "e.csv"):
        pass
    assert (tmp_path / "e.csv").read_text() == "time_s,event,value\n"


@pytest.mark.parametrize("extension", FORMATS)
def test_memory_does_not_grow_with_length(tmp_path, extension):
    def peak_bytes(chunks):
        source, target = tmp_path / f"in.{extension}", tmp_path / "out.wav"
        with open_writer(source, 1000, ["a"], "mV", 1) as writer:
            for _ in range(chunks):
                writer.write(noise(50_000))
        tracemalloc.start()
        with open_writer(target, 500, ["a"], "mV", 1) as writer:
            for chunk in Feed(open_recording(source), 500).chunks():
                writer.write(chunk)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    short = 1 if extension == "csv" else 8
    assert peak_bytes(5 * short) < 1.25 * peak_bytes(short)
