"""A live ECG in mV, on the screen and in each format, where the front end's gain is known."""

import re

import numpy as np
import pyedflib
import pytest

from biohush_host.cli.main import main
from biohush_host.recordings import Feed, open_recording
from biohush_host.recordings.capture import DROPPED, Mark
from support.fake_board import FakeBoard

COUNTS = np.r_[-32768, 32767, np.random.default_rng(1).integers(-32768, 32768, 498)]


def record(path, counts_per_mv):
    def signal(start, count, width):
        return np.repeat(COUNTS.take(start + np.arange(count), mode="wrap")[:, None], width, axis=1)

    fake = FakeBoard(app="ecg", rate_hz=500, inputs=("ecg",), span=16, signal=signal)
    fake.counts_per_mv = counts_per_mv
    with fake:
        assert main(["monitor", "--port", fake.port, "--record", str(path), "--duration", "1"]) == 0
    return open_recording(path)


@pytest.mark.parametrize("suffix", ["edf", "csv", "wav"])
@pytest.mark.parametrize("counts_per_mv", [4249, 39_999, 200_000])
def test_every_count_comes_back(tmp_path, suffix, counts_per_mv):
    recording = record(tmp_path / f"take.{suffix}", counts_per_mv)
    feed = Feed(recording, 500)
    assert np.array_equal(feed.read()[:, 0], COUNTS)
    assert recording.capture.counts_per_mv == counts_per_mv
    assert not [mark for mark in recording.marks() if mark.is_event]
    if counts_per_mv < 40_000:
        assert feed.level()[:2] == ("mV", 32768 / counts_per_mv)


def test_other_programs_read_millivolts_and_the_screen_shows_them(tmp_path, capsys):
    record(tmp_path / "take.edf", 23_255)
    shown = re.findall(r"ecg ([\d.]+) mV", "".join(capsys.readouterr()))
    assert float(shown[-1]) == pytest.approx(COUNTS.std() / 23_255, rel=0.1)
    with pyedflib.EdfReader(str(tmp_path / "take.edf")) as edf:
        assert edf.getPhysicalDimension(0) == "mV"
        assert edf.readSignal(0)[:500] == pytest.approx(COUNTS / 23_255, abs=1e-5)
    record(tmp_path / "take.csv", 23_255)
    assert (tmp_path / "take.csv").read_text().startswith("time_s,ecg (mV),output (mV)")


def test_a_gap_on_the_link_is_not_taken_for_one_of_the_apps_events():
    assert not Mark(1, DROPPED, "160").is_event
