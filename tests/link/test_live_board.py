"""The Python interface: one unbroken timeline, whatever happens to the link or the board."""

from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest
from serial.tools import list_ports

from biohush_host.errors import BoardError, InputError
from biohush_host.link import follower
from biohush_host.live import Block, LiveBoard, Mark, Missing, TextLine
from support.fake_board import FakeBoard, ramps


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(follower, "LONGEST_SILENCE_S", 0.2)


def follow(fake, until, **options):
    """The items up to the first block for which `until(block, items)` holds."""
    items = []
    fake.script_may_run.clear()
    with fake, LiveBoard(fake.port, **options) as board:
        fake.script_may_run.set()
        for item in board:
            items.append(item)
            if isinstance(item, Block) and until(item, items):
                break
    due = 0
    for item in of_type(items, Block | Missing):
        assert item.sample == due
        due += len(item.data) if isinstance(item, Block) else item.length
    return items


def past(sample):
    return lambda block, _: block.sample >= sample


def after_reset(_, items):
    return any(mark.name == "reset" for mark in of_type(items, Mark))


def of_type(items, kind):
    return [item for item in items if isinstance(item, kind)]


def test_blocks_are_the_boards_samples_as_arrays():
    with FakeBoard() as fake, LiveBoard(fake.port) as board:
        blocks = [block for _, block in zip(range(5), board.blocks(), strict=False)]
        assert (board.rate_hz, board.info.inputs) == (8000, ["chest", "ambient"])
    assert ["restart"] not in fake.commands
    np.testing.assert_array_equal(np.vstack([it.raw for it in blocks]), ramps(0, 800, 2))
    np.testing.assert_array_equal(np.hstack([it.clean for it in blocks]), ramps(0, 800, 3)[:, 2])


def test_gaps_keep_their_place_and_their_cause():
    script = {
        320: lambda board: board.drop(2),
        960: lambda board: board.lose(48),
        1328: lambda board: board.send(b"\xf5\xb1\x01\x01\x10\0garbage"),
    }
    items = follow(FakeBoard(script), past(2000))
    assert of_type(items, Missing) == [(320, 320, "dropped"), (960, 48, "lost")]
    for block in of_type(items, Block):
        np.testing.assert_array_equal(block.data, ramps(block.sample, 160, 3))


def test_a_thinned_stream_has_a_lower_rate():
    items = follow(FakeBoard({320: lambda board: board.drop(1)}, step=4), past(200))
    assert of_type(items, Missing) == [(80, 40, "dropped")]


def test_settings_are_changed_refused_and_saved():
    with FakeBoard() as fake, LiveBoard(fake.port, {"band": "bell"}) as board:
        assert board.info.settings["band"] == "bell"
        board.set("volume", -6)
        with pytest.raises(InputError, match="volume cannot be"):
            board.set("volume", 99)
        board.save()
        assert next(item for item in board if isinstance(item, Mark)).value == "volume=-6"
        assert board.settings["volume"] == "-6"
    assert ["save"] in fake.commands
    with pytest.raises(BoardError, match="closed"):
        board.save()


def unplug_and_reset(board):
    board.unplug()
    board.reset()


def crash(board):
    board.send(b"Traceback (most recent call last):\r\nMemoryError:\r\n")
    board.reset()


def reset_streaming(board):
    board.reset()
    board.streaming = True


@pytest.mark.parametrize("mishap", [unplug_and_reset, crash, reset_streaming])
def test_it_carries_on_after_a_reset(impatient, mishap):
    items = follow(FakeBoard({16000: mishap}), after_reset, settings={"band": "bell"})
    reset, change = of_type(items, Mark)
    assert (reset.name, change.value) == ("reset", "band=extended")
    assert reset.time_s == items[-1].sample / 8000 >= 2
    texts = [line.text for line in of_type(items, TextLine)]
    assert texts == (["Traceback (most recent call last):", "MemoryError:"] * (mishap is crash))


def test_a_board_that_only_paused_loses_nothing(impatient):
    items = follow(FakeBoard({800: lambda board: setattr(board, "paused", True)}), past(1600))
    assert not of_type(items, Missing | Mark)


def test_a_board_that_ran_on_while_unplugged_was_not_reset():
    def unplug(board):
        board.unplug()
        board.sample += 80_000

    items = follow(FakeBoard({800: unplug}), past(81_000))
    assert of_type(items, Missing)[0].length >= 80_000 and not of_type(items, Mark)


def test_a_board_that_comes_back_different_ends_the_stream():
    def reflash(board):
        board.inputs = ("chest",)
        unplug_and_reset(board)

    with pytest.raises(BoardError, match="start the monitor again"):
        follow(FakeBoard({800: reflash}), after_reset)


def test_the_only_board_is_found_and_several_are_listed(monkeypatch):
    class Port(SimpleNamespace):
        def __lt__(self, other):
            return self.device < other.device

    with FakeBoard() as fake:
        ports = [Port(device=fake.port, description="Pico", vid=0x2E8A)]
        monkeypatch.setattr(list_ports, "comports", lambda: ports)
        with LiveBoard() as board:
            assert board.port == fake.port
    ports.append(Port(device="second", description="ESP32", vid=0x303A))
    with pytest.raises(BoardError, match=r"--port.*ESP32.*Pico"):
        LiveBoard()


def test_a_disarm_for_a_board_that_is_away_is_sent_when_it_is_back(monkeypatch):
    fake = FakeBoard(None, "swallow", 1000, ("emg",), span=32)
    with fake, LiveBoard(fake.port, {"armed": "yes"}) as board:
        with monkeypatch.context() as away:
            away.setattr(follower, "Connection", Mock(side_effect=BoardError("no such port")))
            fake.now("unplug")
            while board.connected:
                list(board.poll())
            for value in ("no", "yes"):
                with pytest.raises(BoardError):
                    board.set("armed", value)
        values = (item.value for item in board if isinstance(item, Mark))
        assert next(filter(None, values)) == "armed=no"  # a starved board may seem to have reset
    assert fake.values["armed"] == "no"
