"""An emulated Pico's USB serial port as a TCP port on loopback."""

from __future__ import annotations

import contextlib
import select
import socket
import time
from collections.abc import Callable

from biohush_host.errors import InputError
from biohush_host.targets.emulated.pico import Pico

_STEP_S = 0.002
_BACKLOG_BYTES = 4096  # past this, the board feels that the host has stopped reading


class Server:
    """A socket that stands for the emulated Pico's serial port.

    Serves one program at a time, like a real port, and never runs faster than real time.
    Meanwhile it carries the clients of any port that a Pico W's `lan` forwards.
    """

    def __init__(self, pico: Pico, port: int = 0) -> None:
        self._pico = pico
        try:
            self._listener = socket.create_server(("127.0.0.1", port))
        except (OSError, OverflowError) as error:
            raise InputError(f"cannot listen on port {port} ({error}): pick another") from None
        self._client: socket.socket | None = None
        self.url = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"

    def serve(
        self, keep_going: Callable[[], bool], on_hang_up: Callable[[], None] = lambda: None
    ) -> None:
        """`on_hang_up` is called each time that a program closes the port."""
        try:
            while keep_going():
                started = time.monotonic()
                self._pico.run(_STEP_S)
                if self._pico.lan:
                    self._pico.lan.pump()
                self._send()
                client = self._client
                self._receive(max(0, started + _STEP_S - time.monotonic()))
                if client and not self._client:
                    on_hang_up()
        finally:
            self._hang_up()
            self._listener.close()
            if self._pico.lan:
                self._pico.lan.close()

    def _send(self) -> None:
        usb = self._pico.usb
        if not self._client:
            usb.received.clear()
        elif usb.received:
            # A closed connection is left for `_receive` to find, after its last bytes.
            with contextlib.suppress(OSError):
                del usb.received[: self._client.send(usb.received)]
        usb.reading = len(usb.received) < _BACKLOG_BYTES

    def _receive(self, wait_s: float) -> None:
        if not select.select([self._client or self._listener], [], [], wait_s)[0]:
            return
        if not self._client:
            self._client = self._listener.accept()[0]
            self._client.setblocking(False)
            self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return
        data = b""
        with contextlib.suppress(OSError):
            data = self._client.recv(4096)
        if data:
            self._pico.usb.write(data)
        else:
            self._hang_up()

    def _hang_up(self) -> None:
        if self._client:
            self._client.close()
            self._client = None
