"""A port on 127.0.0.1 whose real clients, such as a browser, reach the emulated board."""

from __future__ import annotations

import contextlib
import socket
from collections.abc import Callable

from biohush_host.targets.emulated.wifi.tcp import FULL_WINDOW, Flow

_BACKLOG_BYTES = 4096  # past this, each end feels that the other has stopped reading


class Forward:
    """Gives each client a flow of its own as soon as it connects.

    So the board meets a browser's idle spare connections, as it would a phone's.
    """

    def __init__(self, connect: Callable[[], Flow]) -> None:
        self._connect = connect
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.setblocking(False)
        self._clients: dict[socket.socket, Flow] = {}
        self.port: int = self._listener.getsockname()[1]

    def pump(self) -> None:
        with contextlib.suppress(BlockingIOError, ConnectionError):
            client = self._listener.accept()[0]
            client.setblocking(False)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            client.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _BACKLOG_BYTES)
            self._clients[client] = self._connect()
        for client, flow in list(self._clients.items()):
            try:
                _to_client(client, flow)
                _to_board(client, flow)
            except OSError:
                flow.reset()
                flow.received.clear()
            if (flow.ended or flow.gone) and not flow.received:
                flow.close()
                client.close()
                del self._clients[client]

    def close(self) -> None:
        for client, flow in self._clients.items():
            flow.reset()
            client.close()
        self._listener.close()


def _to_client(client: socket.socket, flow: Flow) -> None:
    if flow.received:
        with contextlib.suppress(BlockingIOError):
            del flow.received[: client.send(flow.received)]
    flow.window = FULL_WINDOW if len(flow.received) < _BACKLOG_BYTES else 0


def _to_board(client: socket.socket, flow: Flow) -> None:
    if flow.unsent < _BACKLOG_BYTES:
        with contextlib.suppress(BlockingIOError):
            if data := client.recv(_BACKLOG_BYTES):
                flow.send(data)
            elif flow.open:
                flow.close(keep_reading=True)
