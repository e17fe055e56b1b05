"""The real firmware, on the emulator's port, recorded and then replayed through the reference."""

import json

import numpy as np
import pytest

from biohush_host.apps.stethoscope import synthetic as stethoscope
from biohush_host.cli.main import main
from biohush_host.job import Job
from biohush_host.recordings import open_recording
from biohush_host.targets.emulated.session import Session, looped
from support.served import serve


@pytest.mark.slow
def test_a_recording_of_the_stethoscope_replays_exactly(image, tmp_path, capsys):
    job, path = Job.create("stethoscope", {"oversample": "1"}), str(tmp_path / "take.edf")
    sound = job.digitise(stethoscope.scene(1, 3)[0])
    with serve(Session(job, looped(sound), image, streaming=False).pico) as port:
        options = ["--record", path, "--set", "band=diaphragm", "--duration", "0.15", "--json"]
        assert main(["monitor", "--port", port, *options]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert [summary[key] for key in ("samples", "lost_samples", "dropped_samples")] == [1200, 0, 0]

    recorded = open_recording(path, channels=["chest", "ambient", "output"]).read()
    windows = np.lib.stride_tricks.sliding_window_view(np.vstack([sound, sound]), (1200, 2))
    assert any(np.array_equal(window, recorded[:, :2]) for window in windows[:, 0])
    assert recorded[:, 2].any()
    assert main(["compare", "stethoscope", path, "--on", "recording"]) == 0
    assert "equal: 1200 samples" in capsys.readouterr().out
    other_band = ["--set", "band=bell", "--plot", str(tmp_path / "difference.png")]
    assert main(["compare", "stethoscope", path, "--on", "recording", *other_band]) == 1
