"""A phone's end of a TCP connection to the emulated board (RFC 9293), in emulated time."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rp2040py.external.cyw43.net import TCP_ACK, TCP_FIN, TCP_PSH, TCP_RST, TCP_SYN, TcpSegment

FULL_WINDOW = 65535
_MSS = 1460
_ACK_DELAY_S = 0.04
_SYN_RETRY_S, _RETRY_S, _LONGEST_RETRY_S = 1.0, 0.2, 8.0
_DUPLICATES_TO_RESEND = 3


class Flow:
    """One connection. `received` gains the board's bytes, and the caller drains it.

    It is `open` from the handshake until either end closes it. `ended` says that the board has,
    and `was_reset` that it did so abruptly. While `silent`, it hears and sends nothing.
    """

    def __init__(
        self, clock: Any, ports: tuple[int, int], first: int, emit: Callable[[TcpSegment], None]
    ) -> None:
        self.received = bytearray()
        self.ended = self.was_reset = self.silent = False
        self.gone = False  # nothing is left of it, so the board's segments get a reset
        self._ports, self._emit = ports, emit
        self._shaken = self._closing = self._closed = self._reading_ended = False
        # Sending: `_outbox` starts at the number `_oldest`, and `_flying` of it is on its way.
        self._outbox = bytearray()
        self._oldest, self._flying, self._duplicates = first, 0, 0
        self._board_window = self._board_mss = 0
        self._retry_s = _SYN_RETRY_S
        self._retry = clock.create_alarm(self._on_timeout)
        # Receiving: `_early` holds segments that came after a gap.
        self._expected, self._window, self._owes_ack = 0, FULL_WINDOW, False
        self._early: list[TcpSegment] = []
        self._late_ack = clock.create_alarm(self._acknowledge)
        self._push()

    @property
    def open(self) -> bool:
        return self._shaken and not (self.ended or self._closing or self.gone)

    @property
    def unsent(self) -> int:
        """Bytes given to `send` that the board has yet to acknowledge."""
        return len(self._outbox)

    @property
    def window(self) -> int:
        """How many bytes the board is told that it may send."""
        return self._window

    @window.setter
    def window(self, window: int) -> None:
        opened, self._window = window > self._window, window
        if opened and self._shaken:
            self._acknowledge()

    def send(self, data: bytes) -> None:
        self._outbox += data
        self._push()

    def close(self, keep_reading: bool = False) -> None:
        """Send a FIN after the data. Any more from the board is answered with a reset."""
        self._closing, self._reading_ended = True, not keep_reading
        self._push()

    def reset(self) -> None:
        self._transmit(TCP_RST | TCP_ACK, self._flying)
        self._vanish()

    def hear(self, segment: TcpSegment) -> None:
        if segment.flags & TCP_RST:
            self.ended = self.was_reset = True
            self._vanish()
            return
        if segment.flags & TCP_SYN:
            self._on_handshake(segment)
        elif self._shaken:
            self._on_ack(segment)
            if segment.payload or segment.flags & TCP_FIN or segment.seq != self._expected:
                self._on_data(segment)
        self._push()
        if self.ended and self._closed:
            self._vanish()

    def _on_handshake(self, segment: TcpSegment) -> None:
        if not self._shaken:
            self._shaken, self._expected = True, _after(segment.seq, 1)
            self._board_window, self._board_mss = segment.window, segment.mss or _MSS
            self._advance(1)
        self._acknowledge()

    def _on_ack(self, segment: TcpSegment) -> None:
        taken = _distance(self._oldest, segment.ack)
        if taken > 0:
            self._closed |= taken > len(self._outbox)
            del self._outbox[:taken]
            self._advance(taken)
        elif self._flying and not segment.payload and segment.window == self._board_window:
            self._duplicates += 1
            if self._duplicates == _DUPLICATES_TO_RESEND:
                self._flying = 0
        self._board_window = segment.window

    def _advance(self, taken: int) -> None:
        self._oldest, self._flying = _after(self._oldest, taken), max(0, self._flying - taken)
        self._duplicates, self._retry_s = 0, _RETRY_S
        self._retry.cancel()
        if self._flying:
            self._retry.schedule(self._retry_s * 1e9)

    def _on_data(self, segment: TcpSegment) -> None:
        if segment.payload and self._reading_ended:
            self.reset()
            return
        routine = segment.seq == self._expected and not self._early
        if segment.payload and not self._window:
            routine = False
        else:
            self._early.append(segment)
            self._reassemble()
        # Anything unusual is acknowledged at once, and otherwise every second segment.
        if routine and not (self._owes_ack or self.ended):
            self._owes_ack = True
            self._late_ack.schedule(_ACK_DELAY_S * 1e9)
        else:
            self._acknowledge()

    def _reassemble(self) -> None:
        self._early.sort(key=lambda segment: _distance(self._expected, segment.seq))
        while self._early and (known := _distance(self._early[0].seq, self._expected)) >= 0:
            segment = self._early.pop(0)
            fresh = segment.payload[known:]
            last = bool(segment.flags & TCP_FIN) and known <= len(segment.payload)
            self.received += fresh
            self.ended |= last
            self._expected = _after(self._expected, len(fresh) + last)

    def _push(self) -> None:
        idle = not self._flying
        if not self._shaken and idle:
            self._launch(TCP_SYN)
        while (size := min(self._board_mss, self._room())) > 0:
            self._launch(TCP_ACK | TCP_PSH, size)
        if self._shaken and self._closing and not self._closed and self._flying == self.unsent:
            self._launch(TCP_ACK | TCP_FIN)
        if idle and (self._flying or self._outbox) and not self.gone:
            self._retry.schedule(self._retry_s * 1e9)

    def _room(self) -> int:
        return min(len(self._outbox), self._board_window) - self._flying

    def _launch(self, flags: int, size: int = 0) -> None:
        self._transmit(flags, self._flying, bytes(self._outbox[self._flying : self._flying + size]))
        self._flying += size or 1  # a SYN and a FIN each take a number

    def _on_timeout(self) -> None:
        if not self._shaken and self._retry_s == _LONGEST_RETRY_S:
            self._vanish()  # nobody is there
            return
        self._flying, self._retry_s = 0, min(2 * self._retry_s, _LONGEST_RETRY_S)
        if self._shaken and self._outbox and not self._board_window:
            self._transmit(TCP_ACK, -1)  # an old number makes the board say its window again
        self._push()

    def _acknowledge(self) -> None:
        self._transmit(TCP_ACK, self._flying)

    def _transmit(self, flags: int, offset: int, payload: bytes = b"") -> None:
        self._owes_ack = False
        self._late_ack.cancel()
        if not (self.silent or self.gone):
            number, mss = _after(self._oldest, offset), _MSS if flags & TCP_SYN else None
            self._emit(
                TcpSegment(*self._ports, number, self._expected, flags, self._window, mss, payload)
            )

    def _vanish(self) -> None:
        self.gone = True
        self._retry.cancel()
        self._late_ack.cancel()


def refusal(segment: TcpSegment) -> TcpSegment:
    """The reset that answers a segment of no known connection."""
    seen = _after(segment.seq, len(segment.payload) + bool(segment.flags & (TCP_SYN | TCP_FIN)))
    ports = segment.dst_port, segment.src_port
    return TcpSegment(*ports, segment.ack, seen, TCP_RST | TCP_ACK, 0, None, b"")


def _after(number: int, count: int) -> int:
    return (number + count) % 2**32


def _distance(start: int, end: int) -> int:
    return (end - start + 2**31) % 2**32 - 2**31
