"""A board whose line has no room for all its sound, as an ESP32's has not."""

import numpy as np
import pytest
import soundfile

from biohush_host.cli.main import main
from biohush_host.link import follower
from biohush_host.live import Block, LiveBoard, Mark
from biohush_host.recordings import Feed, open_recording
from support.fake_board import FakeBoard, ramps


def record(path, *options, output_step=2):
    with FakeBoard(step=8) as fake:
        fake.output_step = output_step
        words = ["--port", fake.port, "--record", str(path), "--duration", "0.2", *options]
        assert main(["monitor", *words]) == 0
    recording = open_recording(path, channels=open_recording(path).capture.names)
    return recording, Feed(recording, recording.rate_hz).read()


@pytest.mark.parametrize("suffix", ["wav", "csv", "edf"])
def test_the_monitor_records_the_output_alone_and_says_so(tmp_path, capsys, suffix):
    recording, samples = record(path := tmp_path / f"take.{suffix}")
    assert "sends only its output, at 4000 Hz; --inputs" in capsys.readouterr().out
    assert (recording.names, recording.rate_hz, recording.capture.step) == (["output"], 4000, 2)
    np.testing.assert_array_equal(samples, ramps(0, 1600, 3)[::2, 2:])
    if suffix == "wav":
        assert soundfile.info(path).channels == 1
    assert main(["compare", "stethoscope", str(path), "--on", "recording"]) == 2
    assert "cannot be replayed: it holds only the board's output" in capsys.readouterr().err
    assert main(["run", "stethoscope", str(path), "-o", str(tmp_path / "again.wav")]) == 0
    assert "it holds only the board's output" in capsys.readouterr().err


@pytest.mark.parametrize(("options", "output_step"), [(["--inputs"], 2), ([], 0)])
def test_the_inputs_come_if_asked_for_or_from_older_firmware(tmp_path, options, output_step):
    _, samples = record(tmp_path / "take.wav", *options, output_step=output_step)
    np.testing.assert_array_equal(samples, ramps(0, 1600, 3)[::8])


def test_a_program_gets_the_inputs_unless_it_asks_for_sound():
    for options, rate_hz, shape in [({}, 1000, (20, 2)), ({"sound": True}, 4000, (80, 0))]:
        with FakeBoard(step=8) as fake:
            fake.output_step = 2
            with LiveBoard(fake.port, **options) as board:
                assert (board.rate_hz, next(board.blocks()).raw.shape) == (rate_hz, shape)


def reset_streaming(board):
    board.reset()
    board.streaming = True


def another_program_asks_for_frames(board):
    board.output_asked = False


@pytest.mark.parametrize(
    "mishap", [FakeBoard.reset, reset_streaming, another_program_asks_for_frames]
)
def test_the_output_is_asked_for_again(monkeypatch, mishap):
    monkeypatch.setattr(follower, "LONGEST_SILENCE_S", 0.2)
    with FakeBoard({8000: mishap}, step=8) as fake:
        fake.output_step, items = 2, []
        with LiveBoard(fake.port, sound=True) as board:
            for item in board:
                items.append(item)
                if sum(isinstance(it, Block) for it in items) > 60:
                    break
    assert {it.data.shape for it in items if isinstance(it, Block)} == {(80, 1)}
    assert [it.value for it in items if isinstance(it, Mark) and it.name == "output_only"] == ["1"]
    assert fake.commands.count(["stream", "output"]) > 1
