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

DONE = b"\x03\xe8"  # close code 1000
_OUSTED = b"\x0f\xa1"  # 4001

_WINDOW_BYTES = const(4000)
_POOL_BYTES = const(5400)
_SEGMENT_BYTES = const(100)  # for each write, and for each 800 bytes
_GREETING_BYTES = const(1000)  # the upgrade's response, a first message and the least frame
_FILE_BYTES = const(796)  # with its header, one segment
_LEAST_BYTES = const(400)  # worth a write, when more is waiting than there is room for
_COUNT_MASK = const(0xFFFF)

_SILENT_MS = const(5000)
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
        self._sent = self._confirmed = self._writes = self._heard_ms = 0

    def welcome(self, socket: "Any", response: bytes) -> bool:
        """While there is no viewer, take one; unless those that are gone hold too much."""
        if self._owed + _GREETING_BYTES > _POOL_BYTES:
            socket.close()
            return False
        self._reader.forget()
        self._sent = self._confirmed = 0
        self.socket, self._heard_ms = socket, ticks_ms()
        self._writes = 1  # for the bytes of the response, which no credit counts
        self._send(response, 0, len(response))
        return True

    def oust(self) -> "Any":
        """Tell the viewer that another has come. Return its socket, to be closed a little later."""
        socket = self.socket
        self.say(CLOSE, _OUSTED)
        self._part()
        return socket

    def write(self, data: bytearray, start: int, count: int) -> int:
        """With no viewer, all is taken and nothing is sent."""
        if not self.socket:
            return count
        count = self._allowed(count)
        if count:
            self._sent = (self._sent + count) & _COUNT_MASK
            self._send_packet(BINARY, websocket.copy_in(self._packet, data, start, count), count)
        return count

    def write_from(self, file: "Any") -> "int | None":
        """Send the next piece of a file. Return its size, or None if it must wait."""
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
        self._writes += bool(self.socket)  # for its bytes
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
        """Now and then: drop a viewer that has gone silent, and forgive old debts."""
        now = ticks_ms()
        if not self._writes:
            self._heard_ms = now  # it has nothing to confirm
        elif ticks_diff(now, self._heard_ms) > _SILENT_MS:
            self.drop()
        if self._debts and ticks_diff(now, self._debts[0][0]) > 0:
            self._owed -= self._debts.pop(0)[1]

    def drop(self) -> None:
        if self.socket:
            self.socket.close()
            self._part()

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
                self.say(CLOSE, DONE)
                self._leave()
            elif kind != PING and kind != PONG:
                self.drop()
        return False

    def _credit(self, received: int) -> None:
        before = (self._sent - self._confirmed) & _COUNT_MASK
        after = (self._sent - received) & _COUNT_MASK
        if after < before:
            self._confirmed, self._heard_ms = received, ticks_ms()
            self._writes = self._writes - 1 if after else 0

    def _held(self) -> int:
        unconfirmed = (self._sent - self._confirmed) & _COUNT_MASK
        return unconfirmed * 9 // 8 + _SEGMENT_BYTES * self._writes

    def _allowed(self, count: int) -> int:
        """How many of `count` bytes may be written now."""
        window = min(_WINDOW_BYTES, _POOL_BYTES - self._owed)
        room = (window - self._held() - _SEGMENT_BYTES) * 8 // 9
        if not self.socket or room < min(count, _LEAST_BYTES):
            return 0
        return min(count, room, self._most_bytes)

    def _send_packet(self, kind: int, at: int, count: int) -> None:
        start = websocket.add_header(self._packet, kind, at, count)
        self._send(self._packet, start, at + count - start)

    def _send(self, data: "bytes | bytearray", start: int, count: int) -> None:
        if not self.socket:
            return
        self._writes += 1
        try:
            if self.socket.write(data, start, count) != count:
                self.drop()  # it has confirmed what it never got
        except OSError:
            self.drop()

    def _leave(self) -> None:
        """The viewer itself has ended it, so it will take or refuse whatever is on its way."""
        self._confirmed, self._writes = self._sent, 0
        self.drop()

    def _part(self) -> None:
        held = self._held()
        if held:
            self._debts.append((ticks_add(ticks_ms(), _ABORT_MS), held))
            self._owed += held
        self.socket = None  # any `line` is still obeyed: it may disarm
        self._confirmed, self._writes = self._sent, 0
