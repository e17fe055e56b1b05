"""Frames on their way out. The queue never waits: a frame that does not fit is counted."""

import json
from struct import pack_into

from biohush.kernels.frames import pack_samples, pack_words, seal
from biohush.link import wire
from biohush.link.wire import CRC_BYTES, HEADER_BYTES, SAMPLES_HEADER_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

    from biohush.ports.interface import Console

_QUEUE_BYTES = 6144
_SAMPLES_AT = HEADER_BYTES + SAMPLES_HEADER_BYTES


class Sender:
    """Builds each frame in place, in a ring of chunks of the size that the console takes.

    A frame starts on a chunk and is padded with zeros to the end of one. It never wraps: one that
    starts near the end runs on into spare chunks, and the ring turns round after it.
    """

    def __init__(self, console: "Console") -> None:
        self._console = console
        self._chunk_bytes = size = console.chunk_bytes
        self._ring_chunks = _QUEUE_BYTES // size
        memory = memoryview(bytearray(_QUEUE_BYTES + wire.MAX_FRAME_BYTES))
        self._chunks = [memory[at : at + size] for at in range(0, len(memory), size)]
        self._starts = [memory[at:] for at in range(0, _QUEUE_BYTES, size)]
        self._head = 0  # where the next frame starts
        self._tail = 0  # the next chunk to send
        self._turn = 0  # where the tail turns round, once the head has; else 0
        self._sequence = 0
        self.waiting = 0  # chunks
        self.dropped = 0  # frames

    def samples(self, sample: int, channels: "list[array[int]]", count: int, step: int) -> None:
        # Samples may fill only half the queue, so that events and replies still get through.
        size = SAMPLES_HEADER_BYTES + 2 * len(channels) * (count // step)
        frame = self._claim(size, self._ring_chunks >> 1)
        if frame:
            pack_into(wire.SAMPLES_HEADER, frame, HEADER_BYTES, len(channels), step, count)
            pack_samples(frame, _SAMPLES_AT, channels, count, step)
            self._commit(frame, wire.SAMPLES, size, sample)

    def words(self, kind: int, sample: int, words: "array[int]", count: int) -> None:
        frame = self._claim(4 * count, self._ring_chunks)
        if frame:
            pack_words(frame, words, HEADER_BYTES, count)
            self._commit(frame, kind, 4 * count, sample)

    def message(self, kind: int, sample: int, content: "Any") -> None:
        """Queue `content` as JSON. Allocates."""
        payload = json.dumps(content).encode()
        frame = self._claim(len(payload), self._ring_chunks)
        if frame:
            frame[HEADER_BYTES : HEADER_BYTES + len(payload)] = payload
            self._commit(frame, kind, len(payload), sample)

    def text(self, line: bytearray) -> None:
        """Queue bytes as they are: a whole number of chunks."""
        room = self._claim(len(line), self._ring_chunks >> 1)
        if room:
            pack_words(room, line, 0, len(line) >> 2)
            self._advance(len(line) // self._chunk_bytes)

    def flush(self) -> None:
        """Hand the console as many chunks as it takes without waiting."""
        while self.waiting and self._console.write(self._chunks[self._tail]):
            self.waiting -= 1
            self._tail += 1
            if self._tail == self._turn:
                self._tail = self._turn = 0

    def _claim(self, payload_bytes: int, limit: int) -> "memoryview | None":
        """Room for a frame, if fewer than `limit` chunks are waiting; else count it dropped."""
        size = HEADER_BYTES + payload_bytes + CRC_BYTES
        room = (self._tail - self._head) * self._chunk_bytes if self._turn else size
        if self.waiting < limit and size <= room and size <= wire.MAX_FRAME_BYTES:
            return self._starts[self._head]
        self._sequence = (self._sequence + 1) & wire.SEQUENCE_MASK
        self.dropped = (self.dropped + 1) & wire.COUNTER_MASK
        return None

    def _commit(self, frame: memoryview, kind: int, payload_bytes: int, sample: int) -> None:
        sequence = self._sequence
        self._sequence = (sequence + 1) & wire.SEQUENCE_MASK
        pack_into(
            wire.HEADER, frame, 0, wire.SYNC, wire.VERSION, kind, payload_bytes, sequence, sample
        )
        length = HEADER_BYTES + payload_bytes
        chunks = (length + CRC_BYTES - 1) // self._chunk_bytes + 1
        seal(frame, length, chunks * self._chunk_bytes)
        self._advance(chunks)

    def _advance(self, chunks: int) -> None:
        self.waiting += chunks
        self._head += chunks
        if self._head >= self._ring_chunks:
            self._turn = self._head
            self._head = 0
