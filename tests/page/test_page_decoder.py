"""The page's end of the link against the desktop's."""

import json
import random
import struct
import zlib
from dataclasses import asdict
from itertools import pairwise

import numpy as np
import pytest

from biohush import wire
from biohush.link import receiver
from biohush_host.link import Changed, Decoder, EventList, Health, Reply, SampleBlock, TextLine
from biohush_host.link.messages import OutputBlock, encode_frame
from biohush_host.views.page.server import PageServer

KINDS = {
    SampleBlock: "samples",
    OutputBlock: "samples",
    EventList: "events",
    Health: "health",
    Reply: "reply",
    Changed: "change",
    TextLine: "text",
}
DECODE = """async (streams) => {
    const { Decoder } = await import("/link/frames.js");
    return JSON.stringify(JSON.parse(streams).map((pieces) => {
        const decoder = new Decoder();
        const fed = pieces.flatMap((it) => decoder.feed(Uint8Array.from(it)));
        const messages = [...fed, ...decoder.flush()];
        const plain = messages.map((it) => ({ ...it, data: it.data && [...it.data] }));
        return [plain, decoder.missing];
    }));
}"""


@pytest.fixture
def tab(visit):
    with PageServer() as server:
        yield visit(server.address())


def any_frame(rng, sequence, sample):
    words = [rng.randrange(-(2**15), 2**15) for _ in range(24)]
    if rng.random() < 0.15:  # sound in its checksum, but of any kind and content
        payload = rng.randbytes(rng.choice([0, 1, 3, 4, 6, 12, 13, 40]))
        fields = (wire.SYNC, 1, rng.randrange(8), len(payload), sequence % 2**16, sample % 2**29)
        frame = struct.pack(wire.HEADER, *fields) + payload
        return frame + struct.pack("<I", zlib.crc32(frame))
    messages = [
        SampleBlock(sample, 16, 2, np.reshape(words, (8, 3))),
        OutputBlock(sample, 48, 2, np.reshape(words, (24, 1))),
        EventList(sample, [(sample + words[n], n, words[n + 1] << 15) for n in range(3)]),
        Health(sample, dict(enumerate(words[: rng.randrange(5, 10)]))),
        Reply(sample, {"id": 3, "error": "née <b>"}),
        Changed(sample, "band", rng.choice([None, "bell"])),
    ]
    return encode_frame(rng.choice(messages), sequence)


def damaged_stream(rng):
    """Frames and text across both counters' wraps and a restart, damaged and cut into pieces."""
    data, sample = b"", 2**29 - 800
    for sequence in range(2**16 - 10, 2**16 + 10):
        sample = 0 if rng.random() < 0.03 else sample + 160
        data += any_frame(rng, sequence, sample)
        data += rng.choice([b""] * 4 + ["Erreur: \t€ 😀\r\n".encode(), b"x" * 1100 + b"y\r\n"])
    for _ in range(rng.randrange(6)):
        junk = [b"", b"\r\n", wire.SYNC, wire.SYNC + b"\x01\x01\xd0\x07", rng.randbytes(20)]
        at = rng.randrange(len(data))
        data = data[:at] + rng.choice(junk) + data[at + rng.randrange(40) :]
    cuts = [0, *sorted(rng.sample(range(len(data)), 12)), len(data)]
    return [list(data[start:stop]) for start, stop in pairwise(cuts)]


def decoded(pieces):
    decoder = Decoder()
    messages = [it for piece in pieces for it in decoder.feed(bytes(piece))] + decoder.flush()
    plain = [asdict(message) | {"kind": KINDS[type(message)]} for message in messages]
    for message in plain:
        if "data" in message:
            message |= {
                "channels": message["data"].shape[1],
                "data": message["data"].ravel().tolist(),
            }
    return json.loads(json.dumps([plain, decoder.missing]))


def test_both_decoders_make_the_same_of_damaged_streams(tab):
    rng = random.Random(0)
    streams = [damaged_stream(rng) for _ in range(300)]
    expected = [decoded(pieces) for pieces in streams]
    assert {it["kind"] for messages, _ in expected for it in messages} == set(KINDS.values())
    assert sum(missing for _, missing in expected) > 300
    for got, wanted in zip(
        json.loads(tab.evaluate(DECODE, json.dumps(streams))), expected, strict=True
    ):
        assert got == wanted


def test_a_board_reads_the_pages_commands_as_they_were_meant(tab):
    words = ["set", "band", '\x03$"]\r\n\x7fé😀']
    encode = "async (words) => (await import('/link/frames.js')).encodeCommand(7, words)"
    line, board = tab.evaluate(encode, words).encode("ascii"), receiver.Receiver()
    (whole,) = filter(None, map(board.feed, line))
    assert receiver.parse(receiver.checked(whole)) == [7, *words]
    assert b"\x03" not in line
