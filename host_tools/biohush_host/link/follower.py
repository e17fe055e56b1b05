"""Keeping hold of a board's stream, through silences, unplugging and resets."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

from biohush_host.errors import BoardError
from biohush_host.link import (
    BoardInfo,
    Changed,
    CommandError,
    Connection,
    EventList,
    Message,
    OutputBlock,
    Reply,
    TextLine,
    candidates,
    find_port,
)
from biohush_host.link.connection import Tap
from biohush_host.link.messages import ARMED, DISARM, Signal
from biohush_host.link.timeline import Item, Timeline

LONGEST_SILENCE_S = 5.0  # a real board is given less; an emulated one can be this slow
_RETRY_S = 0.25
_ASK_AGAIN_S = 2.0
_CLOCK_SLACK_S = 0.25
_SLOWEST_CLOCK = 0.9


class OtherApp(BoardError):
    """The board came back with a stream that cannot continue the old one."""


class Follower:
    """A reader of a board's stream.

    Joins a board's stream. `info` has the settings as they were at the timeline's start.

    With `restart` the app starts afresh, so that the samples from then on can be replayed.
    With `sound`, a board whose line is too slow for all its sound is asked for the output alone,
    and `info` then lists no inputs.

    Not thread-safe.
    """

    def __init__(
        self, port: str | None, settings: dict[str, str], restart: bool, sound: bool = False
    ) -> None:
        self._may_move = port is None
        self._wants_sound = sound
        self._backlog: deque[Message] = deque()
        self._connection = Connection(find_port(port))
        try:
            for name, text in settings.items():
                self._connection.command("set", name, text)
            self.info, origin, self.step = self._join(restart)
        except BaseException:
            self._connection.close()
            raise
        self.timeline = Timeline(self.info, origin, self.step)
        self.streaming = True
        self._open = True
        self._owes_disarm = False
        self._heard_at = self._asked_at = time.monotonic()
        self._missed = list(self.timeline.catch_up({}, self.info.latest))
        self._known_missing = self._connection.decoder.missing
        self._question: tuple[int, int] | None = None  # its number, and the frames missing by then

    @property
    def port(self) -> str:
        return self._connection.port

    def tap(self, tap: Tap | None) -> None:
        self._connection.tap = tap

    def close(self) -> None:
        if self._open:
            self._open = False
            self._connection.close()

    def command(self, *command: str) -> Reply:
        """A disarm is tried even on a silent board, and if that fails, again when it is back."""
        if command == DISARM and ARMED in self.info.settings:
            self._owes_disarm = True
        elif not self.streaming:
            raise BoardError(f"{self.port} is not connected: try again when it is back")
        reply = self._connection.command(*command)
        self._owes_disarm &= command != DISARM
        return reply

    def poll(self) -> Iterator[Item]:
        """What has arrived, in some 20 ms. While the board is away, one attempt to rejoin it."""
        missed, self._missed = self._missed, []
        yield from missed
        try:
            if self.streaming:
                yield from self._read()
            if not self.streaming and not (self._open and self._only_paused()):
                yield from self._rejoin()
        except OtherApp:
            raise
        except BoardError:
            self.streaming = False
            with suppress(BoardError):  # a board that would not answer may have said why
                self._backlog += self._connection.read() if self._open else []
            self.close()
            yield from self._take_text()
            time.sleep(_RETRY_S)

    def _take_text(self) -> list[TextLine]:
        """Empty the backlog, of which only the text still means anything."""
        lines = [message for message in self._backlog if isinstance(message, TextLine)]
        self._backlog.clear()
        return lines

    def _read(self) -> Iterator[Item]:
        if not self._backlog:
            self._backlog += self._connection.read()
        while self._backlog:
            message = self._backlog.popleft()
            if isinstance(message, Signal):
                # It may have been reset, and be set to stream from power-up.
                if message.sample < self.timeline.due or message.step != self.step:
                    self.streaming = False
                    return
                self._heard_at = time.monotonic()
            yield from self.timeline.follow(message)
            yield from self._take_answer(message)
        self._ask_what_was_missed()
        patience_s = min(self._connection.reply_s / 2, LONGEST_SILENCE_S)
        self.streaming = time.monotonic() - self._heard_at < patience_s

    def _ask_what_was_missed(self) -> None:
        """A frame that never came may have said that an electrode is off."""
        missing = self._connection.decoder.missing
        if missing != self._known_missing and time.monotonic() - self._asked_at > _ASK_AGAIN_S:
            self._question = self._connection.send("get"), missing
            self._asked_at = time.monotonic()

    def _take_answer(self, message: Message) -> Iterator[Item]:
        if isinstance(message, Changed):
            self._question = None  # the answer may be older than this change
        elif isinstance(message, Reply) and self._question:
            (number, missing), state = self._question, message.content
            if state.get("id") == number:
                self._known_missing = missing
                yield from self.timeline.catch_up(state["settings"], state.get("latest"))

    def _only_paused(self) -> bool:
        """Ask a silent board to stream, and carry on if it takes up exactly where it left off."""
        self._backlog += self._read_past(self._connection.command("stream", self._mode))
        first = next(it for it in self._backlog if isinstance(it, Signal))
        self.streaming = (first.sample, first.step) == (self.timeline.due, self.step)
        return self.streaming

    def _rejoin(self) -> Iterator[Item]:
        yield from self._take_text()
        if not self._open:
            moved = self._may_move and self.port not in candidates()
            tap = self._connection.tap
            self._connection = Connection(find_port() if moved else self.port)
            self.tap(tap)
            self._open = True
        if self._owes_disarm:
            with suppress(CommandError):  # another app, which is noticed next
                self.command(*DISARM)
        info, sample, step = self._join(restart=False)
        if _stream_of(info, step) != _stream_of(self.info, self.step):
            raise OtherApp(
                f"{self.port} came back running {info.app} with {len(info.inputs)} input(s) "
                f"at {info.rate_hz} Hz: start the monitor again"
            )
        away_s = time.monotonic() - self._heard_at
        self.streaming, self._heard_at = True, time.monotonic()
        was_reset = not self._ran_on(sample, away_s)
        self._known_missing, self._question = self._connection.decoder.missing, None
        yield from self.timeline.resume(sample, away_s if was_reset else None)
        yield from self.timeline.catch_up(info.settings, info.latest)

    def _ran_on(self, sample: int, away_s: float) -> bool:
        """Whether the board's clock is where it would be had it paused, or kept going."""
        advance_s = (sample - self.timeline.due) / self.info.rate_hz
        kept_going = advance_s >= _SLOWEST_CLOCK * away_s - _CLOCK_SLACK_S
        return advance_s >= 0 and (advance_s <= _CLOCK_SLACK_S or kept_going)

    def _join(self, restart: bool) -> tuple[BoardInfo, int, int]:
        """Start the stream. Return the board's state, the sample it holds for, and the step."""
        offers = self._connection.command("hello").content if self._wants_sound else {}
        self._mode = "output" if "output_step" in offers else "frames"
        self._connection.command("stream", self._mode)
        info = self._connection.hello()
        start = self._connection.command("restart" if restart else "get")
        settings = dict(start.content.get("settings", info.settings))
        latest = {event[0]: event for event in start.content.get("latest", ())}
        messages = self._read_past(start)
        place = messages.index(start)
        if restart:
            place = _last_step_back(messages[: place + 1])
        for message in messages[:place]:
            if isinstance(message, Changed) and message.name in settings:
                settings[message.name] = str(message.value)
            elif isinstance(message, EventList) and not restart:
                latest |= {kind: (kind, message.sample, it) for _, kind, it in message.records}
            elif isinstance(message, TextLine):
                self._backlog.append(message)
        self._backlog += messages[place:]
        first = next(it for it in messages[place:] if isinstance(it, Signal))
        if isinstance(first, OutputBlock) and first.step == offers.get("output_step"):
            info = replace(info, inputs=[])
        known = None if info.latest is None else list(latest.values())
        return (
            replace(info, settings=settings, latest=known),
            0 if restart else start.sample,
            first.step,
        )

    def _read_past(self, reply: Reply) -> list[Message]:
        """The messages so far, up to at least one block of samples after `reply`."""
        messages = self._connection.read()
        deadline = time.monotonic() + self._connection.reply_s
        while not any(isinstance(it, Signal) for it in messages[messages.index(reply) :]):
            if time.monotonic() > deadline:
                raise BoardError(f"{self.port} answers but sends no samples: reset the board")
            messages += self._connection.read()
        return messages


def _last_step_back(messages: list[Message]) -> int:
    """Where the app restarted. Its first samples may come before the reply, which is last here."""
    times = [(at, it.sample) for at, it in enumerate(messages) if not isinstance(it, TextLine)]
    steps_back = [at for (_, before), (at, sample) in pairwise(times) if sample < before]
    return max(steps_back, default=len(messages) - 1)


def _stream_of(info: BoardInfo, step: int) -> tuple[object, ...]:
    return info.app, info.rate_hz, info.inputs, info.labels, step
