"""Serving the page to this computer alone: its files to anyone, and all else only with its key."""

from __future__ import annotations

import json
import logging
import queue
import secrets
import socket
import threading
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from http import HTTPStatus
from typing import Any, Self
from urllib.parse import parse_qsl

from websockets import ConnectionClosed, Headers, Request, Response
from websockets.sync.server import ServerConnection, serve

from biohush import wire
from biohush.link import receiver
from biohush_host.job import APPS
from biohush_host.toolchain.description import describe_app
from biohush_host.toolchain.page import text_of
from biohush_host.toolchain.sources import data_path

LINK = "/link"
JSON = "application/json"

_HOST = "127.0.0.1"
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_HEADERS = {
    "Cache-Control": "no-store",
    "Connection": "close",
    "Content-Security-Policy": "default-src 'self'; frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}
_QUEUED_FRAMES = 3000  # a minute; a viewer that is further behind sees a gap
_RELOAD_S = 3.0
_REQUEST_S = 3.0  # a browser opens spare connections, and closing the server waits for them
_CLOSE_S = 0.25

# Given the fields of a request's query and its headers. It raises ValueError or LookupError if
# they make no sense.
Route = Callable[[Mapping[str, str], Headers], Response]


def page_files() -> dict[str, tuple[str, bytes]]:
    """The type and content of each path that needs no key. They are trimmed as a board's are."""
    folder = data_path("firmware/page")
    kinds = {it.relative_to(folder).as_posix(): _TYPES.get(it.suffix) for it in folder.rglob("*")}
    files = {f"/{path}": (kind, text_of(path).encode()) for path, kind in kinds.items() if kind}
    apps = {f"/apps/{app}.json": (JSON, json.dumps(describe_app(app)).encode()) for app in APPS}
    return files | apps | {"/": files["/index.html"]}


def respond(kind: str, body: bytes, status: HTTPStatus = HTTPStatus.OK) -> Response:
    headers = Headers(_HEADERS | {"Content-Type": kind, "Content-Length": str(len(body))})
    return Response(status.value, status.phrase, headers, body)


class PageServer:
    """A server of the page and its WebSocket, on threads of its own.

    `obey` is given each command of docs/link.md that a viewer sends, as its number and its words.
    The first free one of `ports` is taken, or else any.
    """

    def __init__(
        self, routes: Mapping[str, Route] | None = None, ports: Iterable[int] = ()
    ) -> None:
        self.obey: Callable[[int, tuple[str, ...]], None] = lambda number, words: None
        self._files, self._routes = page_files(), routes or {}
        self._key = secrets.token_urlsafe(16)
        self._viewers: dict[ServerConnection, queue.Queue[bytes | str]] = {}
        self._lock = threading.Lock()
        self._screen = ""
        self._left_at: float | None = None
        listener = _listen(ports)
        self._port = listener.getsockname()[1]
        self._server = serve(
            self._attend,
            sock=listener,
            process_request=self._answer,
            compression=None,
            max_size=wire.MAX_COMMAND_BYTES,
            open_timeout=_REQUEST_S,
            close_timeout=_CLOSE_S,
            logger=logging.Logger(__name__, logging.CRITICAL),  # a browser drops many a connection
        )

    def __enter__(self) -> Self:
        threading.Thread(target=self._server.serve_forever, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._viewers:
            time.sleep(_CLOSE_S)  # for the last screen to reach them
        self._server.shutdown()

    @property
    def deserted(self) -> bool:
        """Whether the last viewer has gone, for longer than a reload takes."""
        left_at = self._left_at
        return not self._viewers and left_at is not None and time.monotonic() - left_at > _RELOAD_S

    def address(self, page: str = "") -> str:
        """The key is in the fragment, which a browser sends nowhere."""
        return f"http://{_HOST}:{self._port}/{page}#key={self._key}"

    def send(self, message: bytes | str) -> None:
        """Queue a message for every viewer. It never waits."""
        with self._lock:
            for outbox in self._viewers.values():
                with suppress(queue.Full):
                    outbox.put_nowait(message)

    def show(self, screen: Mapping[str, Any]) -> None:
        """Tell every viewer, now and later, what only the desktop knows, such as a prompt."""
        if (text := json.dumps(screen)) != self._screen:
            self._screen = text
            self.send(text)

    def _answer(self, _: ServerConnection, request: Request) -> Response | None:
        """The response to a request, or None to open the WebSocket."""
        path, _mark, query = request.path.partition("?")
        fields = dict(parse_qsl(query))
        if not self._is_ours(request.headers):
            return _refuse(HTTPStatus.FORBIDDEN)
        if path in self._files:
            return respond(*self._files[path])
        if not secrets.compare_digest(fields.get("key", "").encode(), self._key.encode()):
            return _refuse(HTTPStatus.FORBIDDEN)
        try:
            return None if path == LINK else self._routes[path](fields, request.headers)
        except (ValueError, LookupError):
            return _refuse(HTTPStatus.NOT_FOUND)

    def _is_ours(self, headers: Headers) -> bool:
        """Another site's script shows in Origin, and a name rebound to this address in Host."""
        hosts = headers.get_all("Host")
        named_here = hosts in ([f"{_HOST}:{self._port}"], [f"localhost:{self._port}"])
        return named_here and headers.get_all("Origin") in ([], [f"http://{hosts[0]}"])

    def _attend(self, viewer: ServerConnection) -> None:
        outbox: queue.Queue[bytes | str] = queue.Queue(_QUEUED_FRAMES)
        with self._lock:
            self._viewers[viewer] = outbox
            if self._screen:
                outbox.put(self._screen)
        threading.Thread(target=self._deliver, args=(viewer, outbox), daemon=True).start()
        try:
            for line in viewer:
                if command := _command(line):
                    self.obey(command[0], tuple(command[1:]))
        finally:
            with self._lock:
                self._left_at = time.monotonic()
                del self._viewers[viewer]

    def _deliver(self, viewer: ServerConnection, outbox: queue.Queue[bytes | str]) -> None:
        with suppress(ConnectionClosed):
            while viewer in self._viewers:
                with suppress(queue.Empty):
                    viewer.send(outbox.get(timeout=_CLOSE_S))


def _listen(ports: Iterable[int]) -> socket.socket:
    for port in ports:
        with suppress(OSError):
            return socket.create_server((_HOST, port))
    return socket.create_server((_HOST, 0))


def _refuse(status: HTTPStatus) -> Response:
    return respond("text/plain", status.phrase.encode(), status)


def _command(line: str | bytes) -> list[Any] | None:
    """Read a line just as a board would."""
    data = line.encode() if isinstance(line, str) else line
    body = receiver.checked(data.strip().removeprefix(b"$"))
    return receiver.parse(body) if body else None
