"""The one viewer's WebSocket, whose writes never wait.

All sockets share lwIP's pool of 8000 bytes, which holds what was written until the peer has it. A
write that finds the pool full blocks for up to 20 s, even on a non-blocking socket. Nothing tells
how full it is. So the viewer confirms each message, and we keep the account ourselves:

    4000  the viewer, with lwIP's 100 bytes for each segment
    1400  more, so that a new viewer can start while one that vanished still holds its share
    1300  one answer to a visitor; see door.py
    1300  lwIP's own packets, and gaps between blocks of the pool
"""

from time import ticks_add, ticks_diff, ticks_ms

from micropython import const

from biohush.link.web import websocket
from biohush.link.web.websocket import BINARY, CLOSE, HEADER_BYTES, NOTHING, PING, PONG, TEXT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# The codes that a connection is closed with.
DONE = b"\x03\xe8"  # 1000
OUSTED = b"\x0f\xa1"  # 4001

_WINDOW_BYTES = const(4000)
_POOL_BYTES = const(5400)
_SEGMENT_BYTES = const(100)  # for each write, and for each 800 bytes
_GREETING_BYTES = const(1000)  # the upgrade's response, a first message and the least frame
_FILE_BYTES = const(796)  # with its header, one segment
_LEAST_BYTES = const(400)  # worth a write, when more is waiting than there is room for
_COUNT_MASK = const(0xFFFF)

_SILENT_MS = const(5000)
_PARTING_MS = const(1000)
_ABORT_MS = const(12_000)  # by then MicroPython has freed what a closed socket could not deliver


class Viewer:
    """An outlet on a WebSocket. `socket` is None while there is no viewer.

    `line` is a command that the viewer has sent. Nothing more is heard until it has been taken.
    """

    def __init__(self, most_bytes: int) -> None:
        self._most_bytes = max(most_bytes, _FILE_BYTES)  # of a message
        self.socket: Any = None
        self.line: bytes | None = None
        self._reader = websocket.Reader()
        self._packet = bytearray(HEADER_BYTES + self._most_bytes + 4)
        self._body = memoryview(self._packet)[HEADER_BYTES:]
        self._debts: list[tuple[int, int]] = []  # of viewers that are gone: until when, and bytes
        self._owed = 0
        self._dismissed = False
        self._sent = self._confirmed = self._writes = self._heard_ms = 0

    def welcome(self, socket: "Any", response: bytes) -> None:
        """While there is no viewer, take one; unless those that are gone hold too much."""
        if self._owed + _GREETING_BYTES > _POOL_BYTES:
            socket.close()
            return
        self._reader.forget()
        self._sent = self._confirmed = 0
        self._dismissed = False
        self.socket, self._heard_ms = socket, ticks_ms()
        self._writes = 1  # for the bytes of the response, which no credit counts
        self._send(response, 0, len(response))

    def dismiss(self, code: bytes) -> None:
        """Begin to close. A viewer that is still there answers, and so confirms all that it got."""
        if not self._dismissed:
            self.say(CLOSE, code)
            self._dismissed = True

    def write(self, data: bytearray, start: int, count: int) -> int:
        """With no viewer, all is taken and nothing is sent."""
        if self._dismissed or not self.socket:
            return count
        count = self._allowed(count)
        if count:
            self._sent = (self._sent + count) & _COUNT_MASK
            self._send_packet(BINARY, websocket.copy_in(self._packet, data, start, count), count)
        return count

    def write_from(self, file: "Any") -> "int | None":
        """Send the next piece of a file. Return its size: 0 at the end, or None if it must wait."""
        if self._dismissed or not self.socket:
            return 0
        count = self._allowed(_FILE_BYTES)
        if not count:
            return None
        count = file.readinto(self._body, count)
        if count:
            self._sent = (self._sent + count) & _COUNT_MASK
            self._send_packet(BINARY, HEADER_BYTES, count)
        return count

    def say(self, kind: int, words: "bytes | bytearray") -> None:
        """Send a short message, for which no credit comes. The next credit covers it."""
        if self.socket and not self._dismissed:
            self._writes += 1  # for its bytes
            self._body[: len(words)] = words
            self._send_packet(kind, HEADER_BYTES, len(words))

    def hear(self) -> bool:
        """Read what has come, up to a chunk of it. Return whether there may be more."""
        reader = self._reader
        if self._digest():
            try:
                count = self.socket.readinto(reader.chunk)
            except OSError:  # it was reset, or timed out: either way lwIP holds nothing for it
                count = 0
            if count:
                reader.filled(count)
                return self._digest() and count == len(reader.chunk)
            if count == 0:
                self._leave()
        return False

    def watch(self) -> None:
        """Drop a viewer that has gone silent, and forgive old debts."""
        now = ticks_ms()
        if not (self._writes or self._dismissed):
            self._heard_ms = now  # it has nothing to confirm
        elif ticks_diff(now, self._heard_ms) > (_PARTING_MS if self._dismissed else _SILENT_MS):
            self.drop()
        if self._debts and ticks_diff(now, self._debts[0][0]) > 0:
            self._owed -= self._debts.pop(0)[1]

    def drop(self) -> None:
        """Close at once. What the viewer has not confirmed stays in the pool for a while."""
        if self.socket:
            self.socket.close()
            if self._writes:
                self._debts.append((ticks_add(ticks_ms(), _ABORT_MS), self._held()))
                self._owed += self._held()
        self.socket = None  # any `line` is still obeyed: it may disarm
        self._confirmed, self._writes = self._sent, 0

    def _digest(self) -> bool:
        """Act on the messages in the chunk. Return whether the next may be read."""
        reader = self._reader
        while self.socket and not self.line:
            kind = reader.next()
            if kind == NOTHING:
                return True
            if kind == BINARY and reader.length() == 2:
                self._credit(reader.payload[0] | reader.payload[1] << 8)
            elif kind == TEXT:
                self.line = bytes(reader.payload[: reader.length()])
            elif kind == PING and self._allowed(_LEAST_BYTES) and reader.length() < _SEGMENT_BYTES:
                self.say(PONG, reader.payload[: reader.length()])
            elif kind == CLOSE:
                self.dismiss(DONE)
                self._leave()
            elif kind != PING and kind != PONG:
                self.drop()
        return False

    def _credit(self, received: int) -> None:
        before = (self._sent - self._confirmed) & _COUNT_MASK
        after = (self._sent - received) & _COUNT_MASK
        if after < before:
            self._confirmed, self._heard_ms = received, ticks_ms()
            self._writes = max(1, self._writes - 1) if after else 0

    def _held(self) -> int:
        unconfirmed = (self._sent - self._confirmed) & _COUNT_MASK
        return unconfirmed * 9 // 8 + _SEGMENT_BYTES * self._writes

    def _allowed(self, count: int) -> int:
        """How many of `count` bytes may be written now."""
        window = min(_WINDOW_BYTES, _POOL_BYTES - self._owed)
        room = (window - self._held() - _SEGMENT_BYTES) * 8 // 9
        if room < min(count, _LEAST_BYTES):
            return 0
        return min(count, room, self._most_bytes)

    def _send_packet(self, kind: int, at: int, count: int) -> None:
        start = websocket.add_header(self._packet, kind, at, count)
        self._send(self._packet, start, at + count - start)

    def _send(self, data: "bytes | bytearray", start: int, count: int) -> None:
        self._writes += 1
        try:
            if self.socket.write(data, start, count) != count:
                self.drop()  # it has confirmed what it never got
        except OSError:
            self.drop()

    def _leave(self) -> None:
        """The viewer itself has ended it, so it will take or refuse whatever is on its way."""
        self._writes = 0
        self.drop()
