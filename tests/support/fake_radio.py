"""A board's WebSocket on a loopback port, in front of a scripted board."""

import json
import logging
import select
import socket
import threading
from contextlib import suppress
from http import HTTPStatus
from urllib.parse import urlsplit

from websockets import ConnectionClosed
from websockets.sync.server import serve

KEY = "the-Secret_key-of-22-ch"
_WINDOW_BYTES = 4000


class FakeRadio:
    """Cuts a `FakeBoard`'s frames anywhere, and sends no more than it has credit for."""

    def __init__(self, board, usb_power=False):
        self.key, self.usb_power = KEY, usb_power
        self.requests, self.credited = [], 0
        self._board = urlsplit(board.port)
        self._viewer = None
        self._server = serve(
            self._attend,
            "127.0.0.1",
            0,
            process_request=self._check,
            ping_interval=None,
            logger=logging.Logger("fake radio", logging.CRITICAL),
        )
        self.port = f"http://127.0.0.1:{self._server.socket.getsockname()[1]}/"
        self.address = f"{self.port}#key={KEY}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()

    def drop(self, code=1011):
        self._viewer.close(code)

    def _check(self, viewer, request):
        self.requests.append(request)
        if request.path != f"/link?key={self.key}":
            return viewer.respond(HTTPStatus.FORBIDDEN, "")
        return None

    def _attend(self, viewer):
        self._viewer, self.credited, sent = viewer, 0, 0
        address = self._board.hostname, self._board.port
        with socket.create_connection(address) as board, suppress(ConnectionClosed):
            viewer.send(json.dumps({"radio": True, "usb_power": self.usb_power}))
            while True:
                room = _WINDOW_BYTES - (sent - self.credited)
                if ready := room and select.select([board], [], [], 0)[0]:
                    if not (data := board.recv(min(room, 333))):
                        return
                    viewer.send(data)
                    sent += len(data)
                with suppress(TimeoutError):
                    self._take(viewer.recv(0 if ready else 0.002), board)

    def _take(self, message, board):
        if isinstance(message, str):
            board.sendall(message.encode())
        else:
            self.credited += (int.from_bytes(message, "little") - self.credited) % 2**16
