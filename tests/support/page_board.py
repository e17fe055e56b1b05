"""Boards for the page: one that plays a recorded run, and a radio that needs no desktop."""

import logging
import socket
import threading
from collections import defaultdict
from contextlib import contextmanager, suppress

import numpy as np
from websockets import ConnectionClosed
from websockets.sync.server import serve

from biohush_host.job import Job
from biohush_host.targets import open_target
from biohush_host.views.page.server import LINK, page_files, respond
from support.browser import BOARD_NAME
from support.fake_board import FakeBoard

SHAPES = {
    "ecg": (500, ("ecg",), 16),
    "speech": (250, ("muscle1", "muscle2"), 8),
    "stethoscope": (8000, ("chest", "ambient"), 160),
    "swallow": (1000, ("emg",), 32),
}


def scripted(app, speed=2, **options):
    return FakeBoard(None, app, *SHAPES[app], speed=speed, **options).running()


class RecordedBoard(FakeBoard):
    """It sends, over and over, what the reference made of an app's example signal."""

    def __init__(self, app, settings=None, samples=None, speed=1):
        job = Job.create(app, settings)
        shape = job.shape
        span = -(-shape.rate_hz // (50 * shape.block)) * shape.block
        samples = job.digitise(job.example() if samples is None else samples)
        samples = samples[: len(samples) // span * span]
        result = open_target("reference").run_all(job, samples)
        self._rows = np.column_stack([samples, result.output])
        self._events = defaultdict(list)
        for event in result.events:
            self._events[max(0, event.sample) // span * span].append(event)
        stream = shape.rate_hz, shape.inputs, span
        super().__init__(None, app, *stream, speed=speed, signal=self._play)
        self.values = dict(job.settings)
        self.labels = {it.labels: job.tables[it.labels] for it in job.spec.events if it.labels}
        self.running()

    def _play(self, start, count, _):
        at = start % len(self._rows)
        for event in self._events.get(at, ()):
            self.emit(event.name, event.value, event.sample - at)
        return self._rows[at : at + count]


@contextmanager
def on_the_air(board):
    """Serve the page's files over plain HTTP, and the board's own bytes over the WebSocket.

    Yield the address. As on a board, a new viewer takes over from the last.
    """
    files, lines = page_files(), []

    def answer(_, request):
        path = request.path.partition("?")[0]
        return None if path == LINK else respond(*files[path])

    def forward(line, viewer):
        with suppress(OSError, ConnectionClosed):
            while data := line.recv(1000):  # cut with no regard for frames
                viewer.send(data)
        viewer.close()

    def attend(viewer):
        for line in lines:
            with suppress(OSError):
                line.shutdown(socket.SHUT_RDWR)
        with socket.create_connection(("127.0.0.1", int(board.port.split(":")[-1]))) as line:
            lines[:] = [line]
            threading.Thread(target=forward, args=(line, viewer), daemon=True).start()
            with suppress(OSError, ConnectionClosed):
                for text in viewer:
                    line.sendall(text.encode())
            with suppress(OSError):
                line.shutdown(socket.SHUT_RDWR)

    quiet = logging.Logger("radio", logging.CRITICAL)
    options = {"compression": None, "open_timeout": 1, "close_timeout": 0.1, "logger": quiet}
    with board, serve(attend, "127.0.0.1", 0, process_request=answer, **options) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://{BOARD_NAME}:{server.socket.getsockname()[1]}/"
