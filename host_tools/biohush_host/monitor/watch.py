"""One run of the monitor: items from the board go to each sink, and keys go back."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from typing import Protocol

from biohush_host.job import app_spec
from biohush_host.link import Reply
from biohush_host.link.messages import DISARM
from biohush_host.live import Block, Item, LiveBoard, Mark, Missing, TextLine
from biohush_host.monitor.calibration import CuedCalibration
from biohush_host.monitor.keys import QUIT, KeyMap
from biohush_host.monitor.listener import Listener
from biohush_host.monitor.status import Status
from biohush_host.recordings.capture import OUTPUT_ONLY, RESET, Capture

_SLOW_LINE = "its line is slow, so the board sends only its output, at %g Hz; --inputs gets all"
_POOR_LINK = {
    "1": "the link is poor, so from %.1f s the board sends only its output",
    "0": "the inputs are back at %.1f s",
}


class Sink(Protocol):
    """Anything that takes the stream's items, such as a recorder."""

    def handle(self, items: list[Item]) -> None: ...


def describe(board: LiveBoard, restarted: bool) -> Capture:
    info = board.info
    stream = info.inputs, board.rate_hz, restarted, board.step
    return Capture(
        info.app,
        info.settings,
        *stream,
        firmware=info.version,
        front_end=info.front_end,
        counts_per_mv=info.counts_per_mv,
    )


class Watch:
    """The monitor's main loop.

    Call `advance` until `finished`. `say` is given the board's text, and news of the link.
    """

    def __init__(
        self,
        board: LiveBoard,
        status: Status,
        say: Callable[[str], None],
        duration_s: float | None = None,
    ) -> None:
        self.board = board
        self.status = status
        self.keys = KeyMap(app_spec(board.info.app))
        self.finished = False
        self.sinks: list[Sink] = []
        self.listener: Listener | None = None
        self.calibration: CuedCalibration | None = None
        self._say = say
        self._end = max(1, round(duration_s * board.rate_hz)) if duration_s else None
        self._connected = True
        self._pressed: deque[str] = deque()
        self._asked: tuple[Future[Reply], tuple[str, ...]] | None = None
        self._settings = board.settings

    def press(self, key: str) -> None:
        if key == QUIT:
            self.finished = True
        elif key == " " and self.listener:
            self.listener.raw = not self.listener.raw
        elif self.keys.command(key, self._settings) == DISARM:
            self._pressed.clear()  # it waits for none of them, and none may arm again after it
            self._asked = self.board.submit(*DISARM), DISARM
        else:
            self._pressed.append(key)

    def advance(self, wait_s: float) -> None:
        items: list[Item] = []
        try:
            for item in self.board.poll(wait_s):
                items.append(self._within_duration(item))
                if self._reaches_end(item):
                    self.finished = True
                    break
        finally:  # what came before a failure is still recorded
            for sink in (*self.sinks, self.status):
                sink.handle(items)
        self._report(items)
        self._follow_keys()

    def _reaches_end(self, item: Item) -> bool:
        if self._end is None or not isinstance(item, Block | Missing):
            return False
        length = len(item.data) if isinstance(item, Block) else item.length
        return item.sample + length >= self._end

    def _within_duration(self, item: Item) -> Item:
        if self._end is not None and isinstance(item, Block):
            return Block(item.sample, item.data[: self._end - item.sample])
        if self._end is not None and isinstance(item, Missing):
            return item._replace(length=min(item.length, self._end - item.sample))
        return item

    def _report(self, items: list[Item]) -> None:
        for item in items:
            if isinstance(item, TextLine):
                self._say(f"board: {item.text}")
            elif isinstance(item, Mark) and item.name == RESET:
                self._say(f"the board started afresh, and is back at {item.time_s:.1f} s")
            elif isinstance(item, Mark) and item.name == OUTPUT_ONLY and self.board.info.inputs:
                self._say(_POOR_LINK[item.value] % item.time_s)
            elif isinstance(item, Mark) and item.name == OUTPUT_ONLY:
                self._say(_SLOW_LINE % self.board.rate_hz)
        if self._connected != self.board.connected:
            self._connected = not self._connected
            self._say(f"{'found' if self._connected else 'waiting for'} {self.board.port}")

    def _follow_keys(self) -> None:
        """One command at a time, so that each key steps from the value that the last one set."""
        if not self._asked:
            self._settings = self.board.settings
        elif self._asked[0].done():
            (answer, (verb, *words)), self._asked = self._asked, None
            if error := answer.exception():
                self._say(str(error))
            elif verb == "set":
                self._settings[words[0]] = words[1]
            else:
                self._say(f"asked to {words[0]}" if words else "saved the settings on the board")
        while self._pressed and not self._asked:
            key = self._pressed.popleft()
            if command := self.board.connected and self.keys.command(key, self._settings):
                self._asked = self.board.submit(*command), command
