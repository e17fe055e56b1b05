"""Visitors: connections that have not shown the key, and may cost the board only so much.

A request's last byte is left unread. lwIP then answers `close` with a reset, and at once frees the
response, which a visitor that had gone silent would otherwise keep in its pool for ten seconds.
"""

import select
import socket
from time import ticks_diff, ticks_ms

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MOST_VISITORS = const(2)  # a browser opens a spare; lwIP has five connections in all
_MOST_BYTES = const(2048)
_MOST_MS = const(3000)
_GAP_MS = const(200)  # between two that are let in
_LINGER_MS = const(1000)  # for a response to arrive
_CHUNK_BYTES = const(800)  # a segment
_END = b"\r\n\r\n"


class Door:
    """The listening socket, and the connections whose requests are still coming."""

    def __init__(self, listener: "Any") -> None:
        self._listener = listener
        self._poll = select.poll()
        self._poll.register(listener, select.POLLIN)
        self._visitors: list[list[Any]] = []  # socket, request so far, time of arrival
        self._leaving: Any = None
        self._let_in_ms = self._leaving_ms = ticks_ms()
        self.is_quiet()  # polling allocates, the first time only

    def is_quiet(self) -> bool:
        """Close what has had its time, and say whether there is nothing to attend to."""
        now = ticks_ms()
        if self._leaving and ticks_diff(now, self._leaving_ms) > _LINGER_MS:
            self._see_out()
        if self._visitors and ticks_diff(now, self._visitors[0][2]) > _MOST_MS:
            self._release(self._visitors[0]).close()
        for _ in self._poll.ipoll(0):
            return False
        return True

    def attend(self) -> "tuple[Any, bytes] | None":
        """Read from one visitor or let one in. Return any request that is now whole."""
        ready = [each[0] for each in self._poll.poll(0)]
        for visitor in self._visitors:
            if visitor[0] in ready:
                return self._hear(visitor)
        if self._listener in ready and not 0 <= ticks_diff(ticks_ms(), self._let_in_ms) < _GAP_MS:
            if len(self._visitors) == _MOST_VISITORS:
                self._release(self._visitors[0]).close()
            self._let_in()
        return None

    def answer(self, guest: "Any", response: bytes) -> None:
        """Only one response is ever in lwIP's pool: the last one's connection is closed first."""
        self._see_out()
        self._leaving, self._leaving_ms = guest, ticks_ms()
        try:
            guest.write(response)
        except OSError:
            pass

    def close(self) -> None:
        self._see_out()
        for visitor in self._visitors:
            visitor[0].close()
        self._listener.close()

    def _see_out(self) -> None:
        if self._leaving:
            self._leaving.close()
            self._leaving = None

    def _let_in(self) -> None:
        self._let_in_ms = ticks_ms()
        try:
            guest = self._listener.accept()[0]
            guest.setblocking(False)
            guest.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        except OSError:
            return
        self._poll.register(guest, select.POLLIN)
        self._visitors.append([guest, b"", self._let_in_ms])

    def _hear(self, visitor: "list[Any]") -> "tuple[Any, bytes] | None":
        guest, before, _ = visitor
        try:
            more = guest.recv(_CHUNK_BYTES, socket.MSG_PEEK)
            head = before + more
            end = head.find(_END)
            if more and len(head) <= _MOST_BYTES:
                if end < 0:
                    guest.read(len(more))
                    visitor[1] = head
                    return None
                guest.read(end + len(_END) - 1 - len(before))
                return self._release(visitor), head[: end + 2]
        except OSError:
            pass
        self._release(visitor).close()
        return None

    def _release(self, visitor: "list[Any]") -> "Any":
        self._visitors.remove(visitor)
        self._poll.unregister(visitor[0])
        return visitor[0]
