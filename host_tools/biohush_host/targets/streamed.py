"""The desktop's half of the firmware's stream port, over any pair of byte pipes."""

from __future__ import annotations

import base64
import struct
import zlib
from collections.abc import Callable, Iterator

import numpy as np

from biohush_host.errors import BoardError
from biohush_host.job import Job, Samples
from biohush_host.link import Decoder, EventList, Reply, SampleBlock, TextLine
from biohush_host.targets.base import Result

STREAM_MODULE = "biohush.ports.stream"


def encode_piece(piece: Samples, block: int) -> bytes:
    planar = piece.reshape(-1, block, piece.shape[1]).transpose(0, 2, 1).astype("<i2").tobytes()
    text = base64.b64encode(planar + struct.pack("<I", zlib.crc32(planar)))
    return b"%06d" % len(text) + text


def exchange(
    job: Job,
    pieces: Iterator[Samples],
    write: Callable[[bytes], object],
    read: Callable[[], bytes],
) -> Iterator[Result]:
    """Send each piece once the firmware asks for it. `read` returns b"" when it has stopped."""
    decoder = Decoder()
    _collect(job, decoder, read)
    for piece in pieces:
        write(encode_piece(piece, job.shape.block))
        result = _collect(job, decoder, read)
        if decoder.missing or len(result.output) != len(piece):
            raise BoardError("results were damaged on the way from the board: check the cable")
        yield result
    write(b"%06d" % 0)


def _collect(job: Job, decoder: Decoder, read: Callable[[], bytes]) -> Result:
    outputs, events, said = [np.empty(0, np.int64)], [], []
    while data := read():
        for message in decoder.feed(data):
            if isinstance(message, SampleBlock):
                outputs.append(message.data[:, -1])
            elif isinstance(message, EventList):
                events += message.named(job)
            elif isinstance(message, TextLine):
                said.append(message.text.strip())
            elif isinstance(message, Reply):
                health = {"clipped": message.content["clipped"]}
                return Result(np.concatenate(outputs), events, health)
    raise BoardError(f"the firmware stopped: {' '.join(said[-3:]) or 'it gave no reason'}")
