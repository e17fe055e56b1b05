"""Whatever the line does to the bytes, neither side crashes or believes something false."""

import struct
import zlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from biohush import wire
from biohush_host.errors import BoardError
from biohush_host.job import Job
from biohush_host.link import Changed, Decoder, SampleBlock, TextLine
from biohush_host.link.messages import encode_command
from support.bench_top import BenchTop

JOB = Job.create("stethoscope", {"microphones": "1", "band": "off", "link": "frames"})
FRAME_BYTES = 660

seeded = settings(derandomize=True, max_examples=150, deadline=None, database=None)
junk = st.binary(max_size=30) | st.sampled_from([wire.SYNC, wire.SYNC + b"\x01\x01\xd0\x07", b"$"])
edits = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 40), junk), max_size=4)


def damage(data, edits):
    """Each edit replaces some bytes with others: it cuts, inserts or corrupts."""
    for where, length, replacement in edits:
        at = int(where * len(data))
        data = data[:at] + replacement + data[at + length :]
    return data


def frame(kind, payload, version=wire.VERSION):
    body = struct.pack(wire.HEADER, wire.SYNC, version, kind, len(payload), 0, 0) + payload
    return body + struct.pack("<I", zlib.crc32(body))


@pytest.fixture(scope="module")
def stream():
    board = BenchTop(JOB)
    blocks = board.run(120)
    assert len(board.raw) == 12 * FRAME_BYTES
    return board.raw, {block.sample: block.data for block in blocks}


@seeded
@given(edits=edits, cuts=st.lists(st.integers(0, 8000), max_size=12))
def test_the_host_delivers_true_samples_and_loses_only_damaged_frames(stream, edits, cuts):
    raw, sent = stream
    data, decoder = damage(raw, edits), Decoder()
    pieces = np.split(np.frombuffer(data, np.uint8), sorted(cuts))
    messages = [m for piece in pieces for m in decoder.feed(piece.tobytes())] + decoder.flush()
    blocks = [message for message in messages if isinstance(message, SampleBlock)]
    whole = [raw[at : at + FRAME_BYTES] in data for at in range(0, len(raw), FRAME_BYTES)]
    assert [block.sample for block in blocks] == [160 * n for n in np.flatnonzero(whole)]
    assert all(np.array_equal(block.data, sent[block.sample]) for block in blocks)
    assert decoder.missing == np.ptp(np.flatnonzero(whole)) + 1 - len(blocks)


def test_a_traceback_after_half_a_frame_is_shown(stream):
    decoder = Decoder()
    text = b"\r\nTraceback (most recent call last):\r\nValueError: \xc2\xb5\r\n"
    messages = decoder.feed(stream[0][300 : 2 * FRAME_BYTES + 50] + text) + decoder.flush()
    assert messages[0].sample == 160
    assert messages[-2:] == [
        TextLine("Traceback (most recent call last):"),
        TextLine("ValueError: µ"),
    ]


@seeded
@given(kind=st.integers(0, 7), payload=st.binary(max_size=40))
def test_a_sound_frame_with_nonsense_inside_does_not_stop_the_next(kind, payload):
    messages = Decoder().feed(frame(kind, payload) + frame(wire.CHANGE, b'["a","b"]'))
    assert messages[-1] == Changed(0, "a", "b")


def test_a_later_link_version_is_named():
    with pytest.raises(BoardError, match="version 2"):
        Decoder().feed(frame(wire.REPLY, b"{}", version=2))


@settings(seeded, max_examples=60)
@given(edits=edits)
def test_the_board_obeys_only_what_was_sent(edits):
    board = BenchTop(JOB)
    lines = [encode_command(n, "set", "volume", str(n)) for n in (11, 12, 13)]
    data = damage(b"".join(lines), edits)
    board.from_host += data + encode_command(0, "set", "volume", "-9")
    obeyed = []
    while board.from_host or "-9" not in obeyed:
        obeyed += [m.value for m in board.run(10) if isinstance(m, Changed)]
    ends = data.replace(b"\r", b"\n")
    assert obeyed == [str(11 + n) for n, line in enumerate(lines) if line[:-2] + b"\n" in ends] + [
        "-9"
    ]


@pytest.mark.parametrize("body", [b"{}", b"[]", b"[1]", b'["a","get"]', b'[1,"set",[],2]', b"\xff"])
def test_a_sound_line_with_nonsense_inside_is_ignored(body):
    board = BenchTop(JOB)
    board.from_host += b"$%s%08x\n" % (body, zlib.crc32(body))
    assert all(isinstance(message, SampleBlock) for message in board.run(20))
    assert not board.from_host
