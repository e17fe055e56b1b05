"""A viewer that comes late learns the whole state, and a reading ends when it stops being true."""

import time
from itertools import islice

import numpy as np
import pytest

from biohush_host.cli.main import main
from biohush_host.job import Job
from biohush_host.link import Reply, follower
from biohush_host.link.messages import encode_command
from biohush_host.link.readings import Readings
from biohush_host.live import LiveBoard, Mark
from biohush_host.monitor.status import Status
from biohush_host.monitor.watch import Watch, describe
from biohush_host.views import readout
from support.bench_top import BenchTop
from support.fake_board import FakeBoard


def ecg(script=None):
    return FakeBoard(script, "ecg", 500, ("ecg",), span=16)


def until(condition, step=lambda: time.sleep(0.01)):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        step()


def test_the_firmware_tells_of_an_electrode_that_came_off_while_nobody_listened():
    board = BenchTop(Job.create("ecg", {"cancel": "off", "band": "off"}))
    board.signal = lambda samples, _: np.full(len(samples), 32752)
    assert board.run(40) == []
    numbers = iter(range(1, 9))

    def ask(*command):
        board.from_host += encode_command(next(numbers), *command)
        messages = board.run(6)
        return next(it.content for it in messages if isinstance(it, Reply))

    latest = {kind: value for kind, _, value in ask("get")["latest"]}
    assert latest[board.engine.spec.event("lead_off")] == 1
    board.signal = BenchTop.signal
    ask("restart")
    assert ask("get")["latest"] == []


def test_a_late_viewer_is_told_of_states_but_not_of_old_beats(capsys):
    fake = ecg()
    for name, value in (("beat", 800), ("heart_rate", 750), ("lead_off", 1)):
        fake.emit(name, value)
    with fake:
        with LiveBoard(fake.port) as board:
            marks = [item for item in islice(board, 20) if isinstance(item, Mark)]
            assert (marks, board.readings) == ([Mark(0, "lead_off", "1")], {"lead_off": "1"})
        assert main(["monitor", "--port", fake.port, "--duration", "1"]) == 0
    assert "electrodes OFF" in capsys.readouterr().out


def test_a_state_whose_frame_was_lost_is_asked_for(monkeypatch):
    monkeypatch.setattr(follower, "_ASK_AGAIN_S", 0)
    script = {1600: lambda board: board.emit("lead_off", 1, heard=False)}
    with ecg(script) as fake, LiveBoard(fake.port) as board:
        until(lambda: board.readings == {"lead_off": "1"})


def test_released_firmware_is_followed_with_a_note_of_what_it_lacks(capsys):
    class Released(FakeBoard):
        def _obey(self, *command):
            answer = super()._obey(*command) or {}
            return {name: value for name, value in answer.items() if name != "latest"}

    with Released() as fake:
        assert main(["monitor", "--port", fake.port, "--duration", "0.1"]) == 0
    assert "such as an electrode being off: flash it again" in capsys.readouterr().out


@pytest.mark.parametrize(
    "ending", [[("lead_off", "1"), ("lead_off", "0")], [("signal_quality", "0")], [("reset", "")]]
)
def test_a_rate_ends_with_the_signal_and_does_not_come_back(ending):
    readings = Readings()
    readings.note(Mark(1, "heart_rate", "60"))
    assert (readings.at(7), readings.at(7.1)) == ({"heart_rate": "60"}, {})
    for name, value in ending:
        readings.note(Mark(2, name, value))
        assert "heart_rate" not in readings.at(2)


def test_nothing_is_read_from_a_board_that_has_gone():
    with ecg(
        {at: lambda board: board.emit("heart_rate", 600) for at in range(0, 9**5, 160)}
    ) as fake:
        board = LiveBoard(fake.port)
        session = Watch(board, Status(describe(board, False)), print)
        until(lambda: "heart_rate" in session.status.latest, lambda: session.advance(0.05))
        assert readout.readings(session)["heart rate"] == "60 beats a minute"
    with board:
        until(lambda: not board.connected)
        assert board.readings == readout.readings(session) == {}
