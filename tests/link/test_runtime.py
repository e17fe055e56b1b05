"""The runtime and the desktop's link, talking to each other."""

import json
import re

import numpy as np
import pytest

from biohush import wire
from biohush_host.job import Job
from biohush_host.link import Changed, Health, Reply, SampleBlock, TextLine
from biohush_host.link.messages import encode_command
from support.bench_top import BenchTop

LIGHT = {"microphones": "1", "band": "off", "link": "frames"}


@pytest.fixture
def board(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return BenchTop(Job.create("stethoscope", LIGHT))


def of(kind, messages):
    return [message for message in messages if isinstance(message, kind)]


def ask(board, *command, number=1):
    board.from_host += encode_command(number, *command)
    messages = board.run(40)
    return of(Reply, messages)[0].content, messages


def assert_true_samples(blocks):
    for block in blocks:
        times = block.sample + np.arange(0, block.span, block.step)
        assert np.array_equal(block.data[:, 0], BenchTop.signal(times, 0))


def test_a_change_is_reported_at_the_sample_where_it_acts(board):
    reply, messages = ask(board, "set", "volume", "-6")
    (change,) = of(Changed, messages)
    before = [block for block in of(SampleBlock, messages) if block.sample < change.sample]
    assert (reply, change.name, change.value) == ({"id": 1}, "volume", "-6")
    assert sum(block.span for block in before) == change.sample
    assert ask(board, "get", number=2)[0]["settings"]["volume"] == "-6"


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (("set", "volume", "99"), "volume cannot be '99'"),
        (("set", "microphones", "2"), "fixed while running"),
        (("set", "band", '\x03$"]\n'), "band cannot be"),
        (("set", "band"), "no command 'set' takes 1"),
        (("do", "dance"), "no action"),
        (("stream", "morse"), "link cannot be"),
    ],
)
def test_a_refused_command_says_why_and_changes_nothing(board, command, cause):
    before = dict(board.engine.settings)
    assert b"\x03" not in encode_command(1, *command)
    assert cause in ask(board, *command)[0]["error"]
    assert board.engine.settings == before


def test_a_repeated_command_is_answered_again_but_obeyed_once(board):
    first, again = (ask(board, "set", "volume", "3")[1] for _ in range(2))
    assert [len(of(Changed, messages)) for messages in (first, again)] == [1, 0]


def test_restart_counts_from_zero_again(board):
    board.run(40)
    _, messages = ask(board, "restart")
    blocks = of(SampleBlock, messages + board.run(10))
    assert 0 in [block.sample for block in blocks[1:]]
    assert_true_samples(blocks)


def test_lost_samples_keep_their_place_and_are_counted(board):
    messages = board.run(3)
    board.lose = 64
    messages += board.run(140)
    health = of(Health, messages)[0].counters
    assert of(Changed, messages) == [Changed(48, wire.LOST, "64")]
    assert (health["lost"], health["overruns"]) == (64, 1)
    assert_true_samples(of(SampleBlock, messages))


def test_frames_for_a_stalled_host_are_dropped_and_counted(board):
    board.run(10)
    board.host_reads = False
    assert board.run(200) == []
    board.host_reads = True
    messages = board.run(200)
    assert of(Health, messages)[-1].counters["dropped"] == board.decoder.missing > 0
    assert_true_samples(of(SampleBlock, messages))


def test_time_runs_on_through_the_counters_wrap(board):
    start = board.engine.sample = wire.COUNTER_MASK + 1 - 320
    blocks = of(SampleBlock, board.run(40))
    assert [block.sample - start for block in blocks] == [0, 160, 320, 480]


def test_the_stream_is_thinned_to_fit_a_slow_line():
    board = BenchTop(Job.create("stethoscope", LIGHT), bytes_per_s=11_520)
    blocks = of(SampleBlock, board.run(125))
    assert {block.step for block in blocks} == {4}
    assert len(board.raw) <= 11_520 / 4
    assert_true_samples(blocks)


def test_text_mode_gives_lines_that_plotters_read():
    board = BenchTop(Job.create("stethoscope", LIGHT | {"link": "text"}))
    lines = [re.fullmatch(r"chest:(-?\d+),output:-?\d+", m.text) for m in board.run(20)]
    assert [int(line[1]) for line in lines] == BenchTop.signal(np.arange(0, 320, 32), 0).tolist()
    assert of(TextLine, board.run(10))


def test_a_button_acts_once_however_it_bounces(board):
    board.run(20)
    changes = []
    for level in (0, 1, 0, 0, 0, 1, 0, 0, 1, 1):
        board.buttons[0] = level
        changes += of(Changed, board.run(10))
    assert [(change.name, change.value) for change in changes] == [("band", "bell")]
    assert board.leds[:3] == [1, 0, 0]


def test_saved_settings_come_back_over_the_flashed_ones(board, tmp_path):
    ask(board, "set", "volume", "-6")
    ask(board, "save", number=2)
    store = board.firmware.load("biohush.store")
    assert store.load_settings(board.engine.spec, LIGHT)[0]["volume"] == "-6"
    assert [path.name for path in tmp_path.iterdir()] == ["biohush-stethoscope.json"]


@pytest.mark.parametrize(
    "content",
    ["", "{", "[]", '{"format": 2, "settings": {}}', '{"format": 1}']
    + [json.dumps({"format": 1, "settings": bad}) for bad in ([], {"volume": "99"}, {"volume": 3})],
)
def test_unusable_saved_settings_are_reported_and_left_alone(board, tmp_path, capsys, content):
    path = tmp_path / "biohush-stethoscope.json"
    path.write_text(content)
    assert board.firmware.load("biohush.store").load_settings(board.engine.spec, LIGHT)[0] == LIGHT
    assert "ignoring the saved settings" in capsys.readouterr().out
    assert path.read_text() == content
