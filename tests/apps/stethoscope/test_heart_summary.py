"""`run stethoscope` ends with the heart rate, or says that there is none."""

import numpy as np
import pytest
import soundfile

from biohush_host.apps.stethoscope.summary import Summary
from biohush_host.cli.main import main
from biohush_host.recordings import open_recording
from biohush_host.targets.runs.outcome import Outcome
from biohush_host.targets.runs.task import Task

RATE = 8000
TIME_S = np.arange(8 * RATE) / RATE
HISS = np.random.default_rng(1).normal(0, 0.003, len(TIME_S))


def heart(per_minute):
    phase_s = TIME_S % (60 / per_minute)
    sounds = ((0.1, 0.02, 50, 0.4), (0.4, 0.012, 70, 0.25))
    return HISS + sum(
        size * np.exp(-0.5 * ((phase_s - at) / width) ** 2) * np.sin(2 * np.pi * hz * phase_s)
        for at, width, hz, size in sounds
    )


@pytest.mark.parametrize(
    ("sound", "said"), [(heart(80), "median heart rate 80 a minute"), (HISS, "no heart was heard")]
)
def test_the_last_line_gives_the_rate_or_its_absence(tmp_path, capsys, sound, said):
    soundfile.write(path := tmp_path / "in.wav", sound, RATE)
    assert main(["run", "stethoscope", str(path)]) == 0
    assert said in capsys.readouterr().out.splitlines()[-1]


def test_losing_the_heart_does_not_lower_the_median():
    summary = Summary()
    for tenths in (0, 720, 0):
        summary.add("heart_rate", tenths)
    assert summary.result()["median_rate"] == 72


def test_circuitpython_does_not_listen_so_it_does_not_say_that_it_heard_nothing(tmp_path):
    soundfile.write(path := tmp_path / "in.wav", HISS, RATE)
    task = Task.create("stethoscope", {}, open_recording(path))
    assert Outcome(task, "reference").summary() and not Outcome(task, "ulab").summary()
