"""Frames on their way out. The queue never waits: a frame that does not fit is counted."""

import json
from struct import pack

import micropython
from micropython import const

from biohush import wire
from biohush.events import WORDS
from biohush.kernels import fastest, frames
from biohush.kernels.samples import thin
from biohush.wire import COUNTER_MASK, CRC_BYTES, MAX_FRAME_BYTES, OUTPUT, SAMPLES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from viper import ptr8, ptr32

    from biohush.events import Events
    from biohush.protocols import Outlet

QUEUE_BYTES = const(8192)

# Where the fields of wire.HEADER start, and then those of wire.SAMPLES_HEADER. They are filled in
# by viper, which queues a frame in half the time that it takes with `pack_into`.
_KIND = const(3)
_PAYLOAD_BYTES = const(4)
_SEQUENCE = const(6)
_SAMPLE = const(8)
_CHANNELS = const(12)
_STEP = const(13)
_SPAN = const(14)
_END = const(16)


def encode(content: "Any") -> bytes:
    """A frame's payload of JSON. Allocates."""
    return json.dumps(content).encode()


class Sender:
    """A transmit queue of frames.

    `waiting` counts the bytes in the queue, and `dropped` the frames that it refused. `size` is a
    power of two. Samples leave room in it for one frame, so that events and replies get through.
    """

    def __init__(self, outlet: "Outlet", size: int = QUEUE_BYTES) -> None:
        self._write = outlet.write
        self._ring = bytearray(size)
        self._size = size
        header = pack(wire.HEADER, wire.SYNC, wire.VERSION, 0, 0, wire.SEQUENCE_MASK, 0)
        self._header = bytearray(header + bytes(wire.SAMPLES_HEADER_BYTES))
        self._queue = fastest(frames).append, frames.queue_state(size), self._ring
        self._tail = 0
        self.waiting = 0
        self.dropped = 0

    @micropython.viper
    def samples(self, sample: int, buffer: object, width: int, count: int, step: int):  # type: ignore[no-untyped-def]
        """Queue every `step`th of the `count` samples in an engine's buffer, overwriting it."""
        header = ptr8(self._header)
        header[_CHANNELS] = width
        header[_STEP] = step
        header[_SPAN] = count & 0xFF
        header[_SPAN + 1] = count >> 8
        if step > 1:
            thin(buffer, width, count, step)
            count //= step
        self.frame(SAMPLES, sample, buffer, 2 * width * count)

    def events(self, sample: int, events: "Events") -> None:
        self.frame(wire.EVENTS, sample, events.words, 4 * WORDS * events.count)

    def message(self, kind: int, sample: int, content: "Any") -> None:
        """Queue `content` as JSON. Allocates."""
        payload = encode(content)
        self.frame(kind, sample, payload, len(payload))

    @micropython.viper
    def frame(self, kind: int, sample: int, data: object, data_bytes: int):  # type: ignore[no-untyped-def]
        of_samples = kind == int(SAMPLES)
        header_bytes = _END if of_samples else _CHANNELS
        header = ptr8(self._header)
        number = (header[_SEQUENCE] | header[_SEQUENCE + 1] << 8) + 1
        header[_SEQUENCE] = number & 0xFF
        header[_SEQUENCE + 1] = number >> 8 & 0xFF
        size = header_bytes + data_bytes + int(CRC_BYTES)
        waiting = int(self.waiting) + size
        spared = int(MAX_FRAME_BYTES) if of_samples or kind == int(OUTPUT) else 0
        if size > int(MAX_FRAME_BYTES) or waiting + spared > int(self._size):
            self._drop()
            return
        payload_bytes = header_bytes - _CHANNELS + data_bytes
        header[_KIND] = kind
        header[_PAYLOAD_BYTES] = payload_bytes & 0xFF
        header[_PAYLOAD_BYTES + 1] = payload_bytes >> 8
        for byte in range(4):
            header[_SAMPLE + byte] = sample >> 8 * byte & 0xFF

        append, state, ring = self._queue
        ptr32(state)[0] = 0  # frames.CRC
        append(state, ring, self._header, header_bytes)
        append(state, ring, data, data_bytes)
        append(state, ring, state, CRC_BYTES)
        self.waiting = waiting

    def text(self, line: bytearray, size: int) -> None:
        """Queue bytes as they are."""
        if self.waiting + size + MAX_FRAME_BYTES > self._size:
            self._drop()
        else:
            append, state, ring = self._queue
            append(state, ring, line, size)
            self.waiting += size

    @micropython.viper
    def flush(self) -> int:
        """Offer the outlet what is waiting, and return how many bytes it took."""
        tail = int(self._tail)
        waiting = int(self.waiting)
        size = int(self._size)
        count = waiting if waiting < size - tail else size - tail
        count = int(self._write(self._ring, tail, count))
        if count:
            self._tail = (tail + count) & (size - 1)
            self.waiting = waiting - count
        return count

    def _drop(self) -> None:
        self.dropped = (self.dropped + 1) & COUNTER_MASK
