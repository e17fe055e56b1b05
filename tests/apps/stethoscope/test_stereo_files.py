"""A stereo file with one microphone in it is played, and a real pair is still cancelled."""

import numpy as np
import pytest
import soundfile
from scipy import signal

from biohush_host.apps.stethoscope import synthetic
from biohush_host.apps.stethoscope.synthetic import rooms
from biohush_host.cli.main import main
from biohush_host.recordings import open_recording
from biohush_host.targets.runs.task import lone_channel

RATE = 8000
HEART = synthetic.scene(2, seed=1)[1]
HISS = np.random.default_rng(1).normal(size=(2, len(HEART)))
DULLER = signal.lfilter(*signal.butter(1, 900, fs=RATE), HEART)


def saved(path, *channels):
    soundfile.write(path, np.column_stack(channels).astype(np.int16), RATE)
    return path


@pytest.mark.parametrize(
    ("first", "second", "channel"),
    [
        (HEART, HEART, 1),
        (HEART, -HEART, 1),
        (HEART + 150 * HISS[0], 0.7 * np.roll(HEART, 5) + 150 * HISS[1], 1),
        (HEART + 900, 1.4 * DULLER - 2000, 1),
        (0 * HEART, HEART, 2),
        (10 * HISS[0], HEART, 2),
        (0.1 * HEART, HEART, 2),
    ],
    ids=["copy", "inverted", "hiss and delay", "duller", "right", "hiss on left", "crosstalk"],
)
def test_one_microphone_is_recognised(tmp_path, first, second, channel):
    recording = open_recording(saved(tmp_path / "in.wav", first, second))
    assert lone_channel("stethoscope", {}, recording).channel == channel


PAIRS = {
    "usual": lambda: rooms.scene(2, 1)[0],
    "deafening": lambda: rooms.scene(2, 2, snr_db=-15, sources=1)[0],
    "one path": lambda: synthetic.scene(2, 3, snr_db=-12)[0],
    "quiet": lambda: rooms.scene(2, 4, noisy_s=[], leak_db=-12, ambient_gain_db=6)[0],
    "left only": lambda: np.column_stack((HEART, 0 * HEART)),
    "silence": lambda: np.zeros((RATE, 2)),
    "a moment": lambda: np.column_stack((HEART, HEART))[:100],
}


@pytest.mark.parametrize("name", PAIRS)
def test_two_microphones_are_left_as_two(tmp_path, name):
    assert (
        lone_channel("stethoscope", {}, open_recording(saved(tmp_path / "in.wav", PAIRS[name]())))
        is None
    )


def run(tmp_path, channels, *options):
    source, output = saved(tmp_path / "in.wav", *channels), tmp_path / "out.wav"
    assert main(["run", "stethoscope", str(source), "-o", str(output), *options]) == 0
    return soundfile.read(output, dtype="int16")[0]


@pytest.mark.parametrize(
    ("channels", "reason"),
    [((HEART, HEART), "the same sound"), ((0 * HEART, HEART), "only its second channel")],
)
def test_it_is_played_as_mono_with_a_note(tmp_path, capsys, channels, reason):
    assert np.array_equal(run(tmp_path, channels), run(tmp_path, [HEART]))
    said = capsys.readouterr().err
    assert reason in said
    assert "--set microphones=2" in said


@pytest.mark.parametrize("option", ["--set=microphones=2", "--channels=1,2"])
def test_an_option_overrules_it(tmp_path, capsys, option):
    assert not run(tmp_path, (0 * HEART, HEART), option).any()
    assert "one microphone" not in capsys.readouterr().err


def run_table(tmp_path, capsys, heading, *channels, options=()):
    source, output = tmp_path / "in.csv", tmp_path / "out.wav"
    np.savetxt(source, np.column_stack(channels)[:4000], "%d", ",", header=heading, comments="")
    words = [str(source), "-o", str(output), "--rate", str(RATE), *options]
    assert main(["run", "stethoscope", *words]) == 0
    return soundfile.read(output, dtype="int16")[0], capsys.readouterr().err


@pytest.mark.parametrize("heading", ["PCG,ECG", "chest,Lead II", "mic,ppg_ir", "AV,ECG100C (mV)"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_channel_that_is_named_as_no_sound_is_not_the_room(tmp_path, capsys, heading, order):
    names, channels = heading.split(",")[::order], (HEART, 9000 * HISS[0])[::order]
    output, said = run_table(tmp_path, capsys, ",".join(names), *channels)
    alone, said_of_one = run_table(tmp_path, capsys, "PCG", HEART)
    assert np.array_equal(output, alone) and "is not a microphone" in said
    assert said.count("nothing is cancelled") == said_of_one.count("nothing is cancelled") == 1


def test_named_microphones_are_put_in_order_or_the_guess_is_told(tmp_path, capsys):
    chest, room = PAIRS["usual"]().T
    usual, said = run_table(tmp_path, capsys, "chest,room", chest, room)
    assert not said
    for heading, channels in (("Ambient,A", (room, chest)), ("A,B", (chest, room))):
        output, said = run_table(tmp_path, capsys, heading, *channels)
        assert np.array_equal(output, usual) and "took A for the chest" in said


@pytest.mark.parametrize("option", ["--set=microphones=1", "--set=cancel=off"])
def test_one_who_asks_for_no_cancelling_is_not_told_of_it(tmp_path, capsys, option):
    assert not run_table(tmp_path, capsys, "PCG", HEART, options=[option])[1]
