"""Leading a person through a protocol. All timing is by the board's own sample count."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

from biohush_host.apps.speech.protocol import Activity, Span
from biohush_host.live import Block, LiveBoard, Mark, Missing
from biohush_host.monitor.recorder import Recorder
from biohush_host.recordings.capture import RESET
from biohush_host.trainer.session import Session

_SETTLE_S = 2  # before the first rest, for the mains remover to lock
_MOST_RETRIES = 2
_CALIBRATE = "As HARD as you can, in turn: open wide, smile, pucker, press your tongue up"


class Prompt(NamedTuple):
    """What a screen shows: the `text`, whether to `act` on it, and the attempts made of all."""

    text: str
    act: bool
    left_s: float
    length_s: float
    made: int
    total: int


class Prompter:
    """The session is saved after every attempt, so an interruption loses at most one.

    `say` is given each new prompt as a line, and `show` the present one as its time runs out.
    """

    def __init__(
        self, board: LiveBoard, recorder: Recorder, session: Session, say: Callable[[str], None]
    ) -> None:
        self._board = board
        self._recorder = recorder
        self._session = session
        self._say = say
        self.show: Callable[[Prompt], None] = lambda prompt: None
        self._sample = self._gaps = self._total = 0

    def wait(self, ready: Callable[[], bool]) -> None:
        """Record, with no prompt, until the person is ready."""
        while not ready():
            self._listen()

    def run(self, order: Sequence[Activity], rest_s: float, calibration_s: float) -> None:
        self._total = len(order)
        self._session.save()
        self._hold("Relax your face", _SETTLE_S)
        if calibration_s:
            self._hold("Rest. Next: your strongest contractions", rest_s)
            self._session.calibration = self._hold(_CALIBRATE, calibration_s, act=True)
            self._session.save()
        waiting = deque((activity, _MOST_RETRIES) for activity in order)
        while waiting:
            activity, retries = waiting.popleft()
            progress = f"{len(self._session.attempts) + 1}/{len(order)}"
            self._hold(f"Rest. Next ({progress}): {activity.label}", rest_s)
            if not self._attempt(activity) and retries:
                self._say("Samples were lost, so that one will be asked for again")
                waiting.append((activity, retries - 1))
        self._hold("Rest", rest_s)

    def _attempt(self, activity: Activity) -> bool:
        gaps = self._gaps
        span = self._hold(f"NOW: {activity.label}", activity.seconds, act=True)
        if self._gaps == gaps:
            self._session.attempts.append((activity.label, span))
            self._session.save()
        return self._gaps == gaps

    def _hold(self, prompt: str, seconds: float, act: bool = False) -> Span:
        """Show a prompt, and record for that long."""
        self._say(prompt)
        span = Span(self._sample, self._sample + round(seconds * self._board.rate_hz))
        while self._sample < span.stop:
            left_s = round((span.stop - self._sample) / self._board.rate_hz, 1)
            made = len(self._session.attempts)
            self.show(Prompt(prompt, act, left_s, seconds, made, self._total))
            self._listen()
        return span

    def _listen(self) -> None:
        connected = self._board.connected
        items = list(self._board.poll())
        self._recorder.handle(items)
        for item in items:
            if isinstance(item, Block):
                self._sample = item.sample + len(item.data)
            elif isinstance(item, Missing) or (isinstance(item, Mark) and item.name == RESET):
                self._gaps += 1
        if connected and not self._board.connected:
            self._say(f"Lost {self._board.port}: plug it in again, or stop with Ctrl-C")
