"""Standing in for a board: its frames go to the page, and the page's commands go to it."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from functools import partial

from biohush_host.errors import InputError
from biohush_host.link import Message, Reply, TextLine
from biohush_host.link.messages import DISARM, encode_frame
from biohush_host.live import LiveBoard
from biohush_host.views.page.server import PageServer

# A browser keeps its recordings by port. So the next monitor must have the same one, if it can.
PORTS = range(8741, 8751)


class Relay:
    """The link between a live board and the page's viewers.

    The desktop keeps its own hold on the board, so no viewer's bytes reach it as they came.
    `press` is given the keys that are the desktop's business. While `recording`, the app may not
    be restarted, which would break that recording.
    """

    def __init__(
        self,
        server: PageServer,
        board: LiveBoard,
        press: Callable[[str], None],
        recording: bool = False,
    ) -> None:
        self._server, self._board, self._press, self._recording = server, board, press, recording
        self._lock = threading.Lock()
        self._sequence = self._sample = 0
        self._last: tuple[object, Future[Reply]] = None, Future()
        server.obey = self._obey
        board.tap(self._hear)

    def _hear(self, messages: Sequence[Message], missing: int) -> None:
        self._send([it for it in messages if not isinstance(it, Reply)], missing)

    def _send(self, messages: Sequence[Message], missing: int = 0) -> None:
        """A frame that was lost on the way here uses up a number, as on the board."""
        with self._lock:
            self._sequence += missing
            for message in messages:
                if isinstance(message, TextLine):
                    self._server.send(f"{message.text}\r\n".encode())
                else:
                    self._sequence, self._sample = self._sequence + 1, message.sample
                    self._server.send(encode_frame(message, self._sequence))

    def _obey(self, number: int, words: tuple[str, ...]) -> None:
        """As on a board, a repeated command is answered again but obeyed once."""
        command, answer = self._last
        if not number or command != (number, words) or words == DISARM:
            answer = self._carry_out(words)
            self._last = (number, words), answer
        if number:
            answer.add_done_callback(partial(self._reply, number))

    def _carry_out(self, words: tuple[str, ...]) -> Future[Reply]:
        answer: Future[Reply] = Future()
        match words:
            case ("restart",) if self._recording:
                answer.set_exception(InputError("the computer is recording this board too"))
                return answer
            case ("press", key):
                self._press(key)
            case ("stream", *_):
                pass  # it sends frames for as long as the desktop listens
            case _:
                return self._board.submit(*words)
        answer.set_result(Reply(self._sample, {}))
        return answer

    def _reply(self, number: int, answer: Future[Reply]) -> None:
        error = answer.exception()
        content = {"error": str(error)} if error else answer.result().content
        self._send([Reply(self._sample, content | {"id": number})])
