"""Frames on their way out. The queue never waits: a frame that does not fit is counted."""

import json
from struct import pack_into

import micropython

from biohush.events import WORDS
from biohush.kernels import fastest, frames
from biohush.kernels.samples import thin
from biohush.link import wire
from biohush.link.wire import COUNTER_MASK, CRC_BYTES, HEADER_BYTES, SAMPLES_HEADER_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

    from biohush.events import Events
    from biohush.ports.interface import Console

_QUEUE_BYTES = 8192
_SAMPLES_LIMIT = 6144  # samples leave room, so that events and replies still get through


def encode(content: "Any") -> bytes:
    """A frame's payload of JSON. Allocates."""
    return json.dumps(content).encode()


class Sender:
    """`waiting` counts the bytes in the queue, and `dropped` the frames that it refused."""

    def __init__(self, console: "Console") -> None:
        self._write = console.write
        self._append = fastest(frames).append
        self._ring = bytearray(_QUEUE_BYTES)
        self._state = frames.queue_state(_QUEUE_BYTES)
        self._header = bytearray(HEADER_BYTES + SAMPLES_HEADER_BYTES)
        self._tail = 0
        self._sequence = 0
        self.waiting = 0
        self.dropped = 0

    @micropython.native
    def samples(self, sample: int, tape: "array[int]", width: int, count: int, step: int) -> None:
        """Queue every `step`th of the `count` samples on an engine's tape, which this spoils."""
        if step > 1:
            thin(tape, width, count, step)
        pack_into(wire.SAMPLES_HEADER, self._header, HEADER_BYTES, width, step, count)
        self.frame(wire.SAMPLES, sample, tape, 2 * width * (count // step))

    def events(self, sample: int, events: "Events") -> None:
        self.frame(wire.EVENTS, sample, events.words, 4 * WORDS * events.count)

    def message(self, kind: int, sample: int, content: "Any") -> None:
        """Queue `content` as JSON. Allocates."""
        payload = encode(content)
        self.frame(kind, sample, payload, len(payload))

    @micropython.native
    def frame(self, kind: int, sample: int, data: "array[int] | bytes", data_bytes: int) -> None:
        header_bytes, limit = HEADER_BYTES, _QUEUE_BYTES
        if kind == wire.SAMPLES:
            header_bytes, limit = HEADER_BYTES + SAMPLES_HEADER_BYTES, _SAMPLES_LIMIT
        size = header_bytes + data_bytes + CRC_BYTES
        number = self._sequence
        self._sequence = (number + 1) & wire.SEQUENCE_MASK
        if size > wire.MAX_FRAME_BYTES or self.waiting + size > limit:
            self.dropped = (self.dropped + 1) & COUNTER_MASK
            return
        header, append = self._header, self._append
        state, ring = self._state, self._ring
        payload_bytes = size - HEADER_BYTES - CRC_BYTES
        pack_into(
            wire.HEADER, header, 0, wire.SYNC, wire.VERSION, kind, payload_bytes, number, sample
        )
        state[frames.CRC] = 0
        append(state, ring, header, header_bytes)
        append(state, ring, data, data_bytes)
        append(state, ring, state, CRC_BYTES)
        self.waiting += size

    def text(self, line: bytearray, size: int) -> None:
        """Queue bytes as they are."""
        if self.waiting + size > _SAMPLES_LIMIT:
            self.dropped = (self.dropped + 1) & COUNTER_MASK
        else:
            self._append(self._state, self._ring, line, size)
            self.waiting += size

    def flush(self) -> int:
        """Offer the console what is waiting, and return how many bytes it took."""
        tail, count = self._tail, self.waiting
        if count > _QUEUE_BYTES - tail:
            count = _QUEUE_BYTES - tail
        count = self._write(self._ring, tail, count)
        self._tail = (tail + count) & (_QUEUE_BYTES - 1)
        self.waiting -= count
        return count
