"""`speech record` and `speech practice`, against boards on a loopback port."""

from itertools import pairwise

import numpy as np
import pytest
import soundfile

from biohush_host.apps.speech import synthetic as speech
from biohush_host.apps.speech.protocol import Span
from biohush_host.cli.main import main
from biohush_host.dsp.reference.levels import OCTAVE
from biohush_host.errors import InputError
from biohush_host.live import LiveBoard
from biohush_host.recordings import open_recording
from biohush_host.trainer.history import History
from biohush_host.trainer.practice import Practice, load_reference
from biohush_host.trainer.session import Session
from biohush_host.trainer.takes import Source, Stream, Take
from support.fake_board import FakeBoard, ramps
from support.speech_board import SpeechBoard

pytestmark = pytest.mark.xdist_group("speech-small")

OWN_LIST = ("--activities", "ah,=oh:0.5", "--repetitions", "2", "--rest", "0.5")


def unflashed(script=None, **options):
    options = {"app": "speech", "rate_hz": 250, "inputs": ("muscle1", "muscle2")} | options
    return FakeBoard(script, **{"span": 25, "speed": 60} | options)


def record(board, folder, *words):
    return main(["speech", "record", "--port", board.port, "-o", str(folder), *words])


def test_record_prompts_through_the_published_protocol(capsys, tmp_path):
    with unflashed(speed=400) as board:
        assert record(board, tmp_path / "ann", "--person", "Ann", "--repetitions", "1") == 0
    prompts, session = capsys.readouterr().err.splitlines(), Session.load(tmp_path / "ann")
    assert [f"NOW: {label}" for label, _ in session.attempts] == [p for p in prompts if "NOW" in p]
    assert len(set(session.labels)) == len(session.attempts) == 14 and session.person == "Ann"
    spans = [session.calibration, *(span for _, span in session.attempts)]
    assert sorted(stop - start for start, stop in spans) == [500] * 9 + [1000] * 5 + [2500]
    assert all(b.start >= a.stop + 500 for a, b in pairwise(spans))
    recorded = open_recording(session.signal).read() * 32768
    assert len(recorded) >= spans[-1].stop + 500
    np.testing.assert_array_equal(recorded, ramps(0, len(recorded), 3)[:, :2])


def test_an_attempt_with_lost_samples_is_asked_for_again(capsys, tmp_path):
    losses = {at: lambda board: board.lose(25) for at in range(500, 1500, 50)}
    with unflashed(losses) as board:
        assert record(board, tmp_path / "s", *OWN_LIST, "--calibration", "0") == 0
    session = Session.load(tmp_path / "s")
    assert sorted(label for label, _ in session.attempts) == ["=oh", "=oh", "ah", "ah"]
    assert session.attempts[0][1].start >= 1475
    assert "asked for again" in capsys.readouterr().err


def test_an_interrupted_recording_keeps_its_attempts(tmp_path, monkeypatch):
    def say(text):
        if "(3/4)" in text:
            raise KeyboardInterrupt

    monkeypatch.setattr("biohush_host.cli.speech.note", say)
    with unflashed() as board:
        assert record(board, tmp_path / "s", *OWN_LIST, "--calibration", "1") == 130
    session = Session.load(tmp_path / "s")
    assert len(session.attempts) == 2
    assert open_recording(session.signal).frames >= session.attempts[-1][1].stop


@pytest.mark.parametrize(
    ("options", "complaint"), [({"app": "stethoscope"}, "--app speech"), ({"step": 5}, "too slow")]
)
def test_record_refuses_the_wrong_board(capsys, tmp_path, options, complaint):
    with unflashed(**options) as board:
        assert record(board, tmp_path / "s") == 2
    assert complaint in capsys.readouterr().err and not (tmp_path / "s").exists()


def test_record_never_overwrites(capsys, tmp_path):
    (tmp_path / "signal.wav").write_text("kept")
    with unflashed() as board:
        assert record(board, tmp_path) == 2
    assert (tmp_path / "signal.wav").read_text() == "kept"


def test_a_therapists_session_gives_efforts_against_its_own_calibration(tmp_path):
    made = speech.scene([0, 2], 0, channels=2, rate_hz=250, attempt_s=2, hum_counts=0)
    made.samples[50:450] = np.rint(7071 * np.sin(np.arange(400) * np.pi / 4 * 3))[:, np.newaxis]
    attempts = list(zip(("ma", "muu"), made.spans, strict=True))
    session = Session(tmp_path, "Dr", ["ma", "mee", "muu"], Span(50, 450), attempts)
    session.save()
    soundfile.write(session.signal, made.samples.astype(np.int16), 250)
    source = Source(open_recording(session.signal), "Dr", session=session)
    assert 2 ** (Take(source, Stream.fitting([source])).mvc() / OCTAVE) == pytest.approx(5000, 0.03)
    reference = load_reference(tmp_path)
    assert list(reference) == ["ma", "muu"]
    assert reference["muu"] == pytest.approx(speech.pattern(2, 2) / 50, rel=0.3)


def finish(practice):
    practice.board.do("attempt")
    for _ in range(600):
        if finished := practice.advance(0.05):
            return finished[0]
    raise AssertionError("the board never answered")


def test_practice_keeps_the_score_and_tells_the_board_its_target(small, tmp_path):
    with SpeechBoard(small.path, [1, 0]) as board, LiveBoard(board.port) as live:
        practice = Practice(live, History("Ann", tmp_path), {})
        practice.choose("=mee")
        attempts = [finish(practice), finish(practice)]
        assert board.values["target"] == 2
        with pytest.raises(InputError, match="2 channels"):
            Practice(live, practice.history, {"ma": [1.0]})
    assert [(a.target, a.answer, a.correct) for a in attempts] == [
        ("=mee", "=mee", True),
        ("=mee", "ma", False),
    ]
    assert History("Ann", tmp_path).attempts == attempts
