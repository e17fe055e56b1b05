"""Finding frames, and the text between them, in a byte stream that may be cut or damaged."""

from __future__ import annotations

import re
import struct
import zlib

from biohush import wire
from biohush_host.errors import BoardError
from biohush_host.link.messages import Message, TextLine, parse_payload

_MAX_LINE_BYTES = 1024
_UNPRINTABLE = re.compile("[\x00-\x08\x0a-\x1f\x7f-\x9f\ufffd]")
_PERIOD = wire.COUNTER_MASK + 1
_WRAP_WINDOW = 1 << 22  # samples that may go unseen around a wrap


class Decoder:
    """An incremental decoder of the link's bytes into messages.

    `missing` counts the frames that sequence numbers show were dropped or damaged.
    """

    def __init__(self) -> None:
        self.missing = 0
        self._buffer = bytearray()
        self._text = bytearray()
        self._sequence: int | None = None
        self._sample = 0

    def feed(self, data: bytes) -> list[Message]:
        """Return the messages that `data` completes, however the stream was split."""
        self._buffer += data
        return self._scan(patient=True)

    def flush(self) -> list[Message]:
        """The line has gone quiet: stop waiting for the rest of a frame, and read what follows."""
        return self._scan(patient=False)

    def _scan(self, patient: bool) -> list[Message]:
        buffer, at = self._buffer, 0
        messages: list[Message] = []
        while at < len(buffer):
            start = buffer.find(wire.SYNC[:1], at)
            if start != at:
                end = len(buffer) if start < 0 else start
                messages += self._lines(buffer[at:end])
                at = end
                continue
            size = _frame_size(buffer, at)
            if size is None and patient:
                break
            if size:
                self._text.clear()
                messages += self._decode(bytes(buffer[at : at + size - wire.CRC_BYTES]))
            else:
                self._text += wire.SYNC[:1]
            at += size or 1
        del buffer[:at]
        return messages

    def _decode(self, frame: bytes) -> list[Message]:
        _, version, kind, _, sequence, sample = struct.unpack_from(wire.HEADER, frame)
        if version != wire.VERSION:
            raise BoardError(f"the board speaks link version {version}: upgrade biohush")
        if self._sequence is not None:
            self.missing += (sequence - self._sequence - 1) & wire.SEQUENCE_MASK
        self._sequence = sequence
        try:
            message = parse_payload(kind, self._unwrap(sample), frame[wire.HEADER_BYTES :])
        except (ValueError, TypeError, struct.error):
            self.missing += 1
            return []
        return [message] if message else []

    def _unwrap(self, sample: int) -> int:
        """Count on past the board's wrap. Any other step back in time is a restart."""
        laps, last = divmod(self._sample, _PERIOD)
        if sample < last:
            laps = laps + 1 if last - sample > _PERIOD - _WRAP_WINDOW else 0
        self._sample = laps * _PERIOD + sample
        return self._sample

    def _lines(self, data: bytearray) -> list[Message]:
        """The printable end of each finished line: what precedes it is a broken frame."""
        *lines, rest = (self._text + data).split(b"\r\n")
        self._text = rest[-_MAX_LINE_BYTES - 1 :]  # which may end in half a line end
        texts = (line[-_MAX_LINE_BYTES:].decode(errors="replace") for line in lines)
        return [TextLine(tail) for text in texts if (tail := _UNPRINTABLE.split(text)[-1])]


def _frame_size(buffer: bytearray, at: int) -> int | None:
    """The size of the sound frame at `at`; 0 if there is none; None if it is too early to say."""
    if not wire.SYNC.startswith(buffer[at : at + len(wire.SYNC)]):
        return 0
    if len(buffer) - at < wire.HEADER_BYTES:
        return None
    end = at + wire.HEADER_BYTES + int(struct.unpack_from(wire.HEADER, buffer, at)[3])
    size = end + wire.CRC_BYTES - at
    if size > wire.MAX_FRAME_BYTES:
        return 0
    if len(buffer) - at < size:
        return None
    return size if zlib.crc32(buffer[at:end]) == struct.unpack_from("<I", buffer, end)[0] else 0
