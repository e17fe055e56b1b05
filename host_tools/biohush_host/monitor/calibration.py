"""Cued calibration: telling a person when to keep still and when to move.

The board checks the movements themselves. This adds what only the desktop can know, that each one
came when it was asked for. Time is the board's, so a slow link cannot shift a cue's window.
"""

from __future__ import annotations

from collections.abc import Callable

from biohush_host import apps
from biohush_host.errors import InputError
from biohush_host.live import Block, Item, LiveBoard, Mark, Missing
from biohush_host.recordings.capture import CHANGE, RESET

ACTION = "calibrate"
FAILED = "calibration_failed"

_FIRST_REST_S = 5.0
_REST_S = 2.5
_ANSWER_S = 5.0  # from a cue until the movement must have ended


class CuedCalibration:
    """A sink for the monitor's items. `cue` is what the person should be doing, if anything.

    It cues the calibration that it asks for, and any that a key or the board's button starts later.
    One that goes wrong is asked for again, so that the board keeps nothing from it.
    """

    def __init__(self, board: LiveBoard, say: Callable[[str], None]) -> None:
        asked = apps.traits(board.info.app).calibration
        if not asked:
            raise InputError(f"{board.info.app} has no cued calibration: leave --calibrate out")
        if refusal := asked.refusal(board.settings):
            raise InputError(refusal)
        self._asked = asked
        self._board, self._say = board, say
        self._now_s = 0.0
        self._due_s: float | None = None  # when the present cue ends; None between calibrations
        self._cued = False
        self._count = 0
        self.cue = ""
        board.submit("do", ACTION)

    def handle(self, items: list[Item]) -> None:
        for item in items:
            if isinstance(item, Block | Missing):
                self._now_s = item.sample / self._board.rate_hz
                self._keep_time()
            elif isinstance(item, Mark):
                self._follow(item)

    def _follow(self, mark: Mark) -> None:
        if (mark.name, mark.value) == (CHANGE, ACTION):
            self._count = 0
            self._rest(_FIRST_REST_S)
        elif self._due_s is None:
            return
        elif mark.name == RESET:
            self._start_again("the board was reset")
        elif mark.name == FAILED:
            self._start_again(self._asked.advice.get(mark.value, mark.value))
        elif mark.name == "calibration" and mark.value != "0":
            self._count_movement(int(mark.value))

    def _count_movement(self, count: int) -> None:
        self._count = count
        if not self._cued:
            self._start_again("a movement came before the cue")
        elif count < self._asked.repeats:
            self._rest(_REST_S)
        else:
            self._due_s, self.cue = None, ""
            self._say("calibrated")

    def _keep_time(self) -> None:
        if self._due_s is None or self._now_s < self._due_s:
            return
        if self._cued:
            self._start_again(
                f"no {self._asked.movement} was seen: check the electrodes and the gain"
            )
        else:
            self._cued = True
            self._show(
                f"{self._asked.movement} now ({self._count + 1} of {self._asked.repeats})",
                _ANSWER_S,
            )

    def _rest(self, seconds: float) -> None:
        self._cued = False
        self._show("keep still", seconds)

    def _show(self, cue: str, seconds: float) -> None:
        self.cue, self._due_s = cue, self._now_s + seconds
        self._say(cue)

    def _start_again(self, reason: str) -> None:
        self._due_s, self.cue = None, ""
        self._say(f"starting the calibration again: {reason}")
        self._board.submit("do", ACTION)
