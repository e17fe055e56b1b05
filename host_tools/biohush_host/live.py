"""A running board's samples as NumPy arrays. docs/monitor.md has examples.

with LiveBoard() as board:
    for block in board.blocks():
        print(block.sample, block.raw.shape, block.clean.std())
"""

from __future__ import annotations

import queue
import threading
from collections.abc import Iterator, Mapping
from concurrent.futures import Future
from contextlib import suppress
from typing import Self

from biohush_host.errors import BiohushError, BoardError
from biohush_host.link import Health, Reply, TextLine
from biohush_host.link.connection import Tap
from biohush_host.link.follower import Follower
from biohush_host.link.timeline import Block, Item, Missing
from biohush_host.recordings.capture import Mark

__all__ = ["Block", "Health", "Item", "LiveBoard", "Mark", "Missing", "TextLine"]

_QUEUED_ITEMS = 20_000  # some minutes; past that the board drops frames, and they show as gaps
_WAIT_S = 0.05
_CLOSE_S = 1.0


class LiveBoard:
    """A running board, as a source of samples and events.

    Connects to `port`, or to the only board that is plugged in, and reconnects after a reset.
    `port` may be the address of a board's page, with its key.

    `settings` are applied first. `restart` makes the app forget what it has learnt, so that the
    stream can be replayed. A thread reads the port, so a slow caller loses nothing.

    `sound` asks a board whose line is too slow for all its sound for the output alone, at a higher
    rate. `info.inputs` is then empty.
    """

    def __init__(
        self,
        port: str | None = None,
        settings: Mapping[str, object] | None = None,
        restart: bool = False,
        sound: bool = False,
    ) -> None:
        texts = {name: str(value) for name, value in (settings or {}).items()}
        self._follower = Follower(port, texts, restart, sound)
        self.info = self._follower.info
        self.step = self._follower.step
        self.rate_hz = self._follower.timeline.rate_hz
        self._items: queue.Queue[Item | Exception] = queue.Queue()
        self._commands: queue.Queue[tuple[Future[Reply], tuple[str, ...]]] = queue.Queue()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._work, name="biohush link", daemon=True)
        self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __iter__(self) -> Iterator[Item]:
        """Everything in the order it happened: blocks, gaps, marks, health and text."""
        while not self._closing.is_set():
            yield from self.poll()

    @property
    def port(self) -> str:
        return self._follower.port

    @property
    def connected(self) -> bool:
        return self._follower.streaming

    @property
    def settings(self) -> dict[str, str]:
        """The board's settings now, whether this program or a button last changed them."""
        return dict(self._follower.timeline.settings)

    @property
    def readings(self) -> dict[str, str]:
        """The latest value of each event, while it is true. Empty if the board is away."""
        return self._follower.timeline.readings if self.connected else {}

    def blocks(self) -> Iterator[Block]:
        """Only the samples. A block's `sample` jumps where some were lost."""
        return (item for item in self if isinstance(item, Block))

    def poll(self, wait_s: float = _WAIT_S) -> Iterator[Item]:
        """What has arrived so far, waiting up to `wait_s` for the first."""
        with suppress(queue.Empty):
            for _ in range(max(1, self._items.qsize())):
                item = self._items.get(timeout=wait_s)
                if isinstance(item, Exception):
                    raise item
                yield item

    def set(self, name: str, value: object) -> None:
        """Change a setting. Raises InputError if the board refuses."""
        self._await(self.submit("set", name, str(value)))

    def do(self, action: str) -> None:
        """Do one of the app's actions, such as `calibrate`."""
        self._await(self.submit("do", action))

    def save(self) -> None:
        """Make the present settings those that the board starts with."""
        self._await(self.submit("save"))

    def submit(self, *command: str) -> Future[Reply]:
        """Send a command of docs/link.md without waiting for its answer."""
        answer: Future[Reply] = Future()
        self._commands.put((answer, command))
        return answer

    def tap(self, tap: Tap) -> None:
        """Have the link's own messages passed to `tap`, on the thread that reads them."""
        self._follower.tap(tap)

    def close(self) -> None:
        """Leave the board running, and let go of its port."""
        self._closing.set()
        self._thread.join(_CLOSE_S)  # if it is waiting on a silent board, it ends by itself

    def _await(self, answer: Future[Reply]) -> None:
        while self._thread.is_alive() or answer.done():
            with suppress(TimeoutError):
                answer.result(_WAIT_S)
                return
        raise BoardError(f"{self.port} is closed: connect again")

    def _work(self) -> None:
        try:
            while not self._closing.is_set():
                self._send_commands()
                if self._items.qsize() >= _QUEUED_ITEMS:
                    self._closing.wait(_WAIT_S)
                    continue
                for item in self._follower.poll():
                    self._items.put(item)
        except Exception as error:  # raised again in the caller's thread
            self._items.put(error)
        finally:
            self._follower.close()

    def _send_commands(self) -> None:
        while not self._commands.empty():
            answer, command = self._commands.get()
            try:
                answer.set_result(self._follower.command(*command))
            except BiohushError as error:
                answer.set_exception(error)
