"""Cued calibration: telling a person when to keep still and when to swallow.

The board checks the swallows themselves. This adds what only the desktop can know, that each one
came when it was asked for. Time is the board's, so a slow link cannot shift a cue's window.
"""

from __future__ import annotations

from collections.abc import Callable

from biohush_host.errors import InputError
from biohush_host.job import app_spec
from biohush_host.live import Block, Item, LiveBoard, Mark, Missing
from biohush_host.recordings.capture import CHANGE, RESET

ACTION = "calibrate"
FAILED = "calibration_failed"
SWALLOWS = 3
ADVICE = {
    "not_started": "none has been started: press the calibrate button or key",
    "restless": "there was other activity: keep still between swallows",
    "too_weak": "the swallow hardly stood out from rest: relax, or move the electrodes",
    "too_long": "the activity lasted over 2 s: swallow once, then relax",
    "uneven_length": "the swallows differed in length: make all three alike",
    "uneven_level": "the swallows differed in strength: make all three alike",
    "too_few": "three swallows did not come within 30 s",
    "lead_off": "an electrode is off: press it down, or replace it",
}

_FIRST_REST_S = 5.0
_REST_S = 2.5
_ANSWER_S = 5.0  # from a cue until the swallow must have ended


def _check_app(app: str, settings: dict[str, str]) -> None:
    if FAILED not in (event.name for event in app_spec(app).events):
        raise InputError(f"{app} has no cued calibration: leave --calibrate out")
    if "calibration" not in settings:
        raise InputError("this board's firmware cannot check a calibration: flash it again")
    if settings.get("detector") == "power":
        raise InputError("detector=power needs no calibration: set its threshold instead")


class CuedCalibration:
    """A sink for the monitor's items. `cue` is what the person should be doing, if anything.

    It cues the calibration that it asks for, and any that a key or the board's button starts later.
    One that goes wrong is asked for again, so that the board keeps nothing from it.
    """

    def __init__(self, board: LiveBoard, say: Callable[[str], None]) -> None:
        _check_app(board.info.app, board.settings)
        self._board, self._say = board, say
        self._now_s = 0.0
        self._due_s: float | None = None  # when the present cue ends; None between calibrations
        self._swallow_cued = False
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
            self._start_again(ADVICE.get(mark.value, mark.value))
        elif mark.name == "calibration" and mark.value != "0":
            self._count_swallow(int(mark.value))

    def _count_swallow(self, count: int) -> None:
        self._count = count
        if not self._swallow_cued:
            self._start_again("a movement came before the cue")
        elif count < SWALLOWS:
            self._rest(_REST_S)
        else:
            self._due_s, self.cue = None, ""
            self._say("calibrated")

    def _keep_time(self) -> None:
        if self._due_s is None or self._now_s < self._due_s:
            return
        if self._swallow_cued:
            self._start_again("no swallow was seen: check the electrodes and the gain")
        else:
            self._swallow_cued = True
            self._show(f"swallow now ({self._count + 1} of {SWALLOWS})", _ANSWER_S)

    def _rest(self, seconds: float) -> None:
        self._swallow_cued = False
        self._show("keep still", seconds)

    def _show(self, cue: str, seconds: float) -> None:
        self.cue, self._due_s = cue, self._now_s + seconds
        self._say(cue)

    def _start_again(self, reason: str) -> None:
        self._due_s, self.cue = None, ""
        self._say(f"starting the calibration again: {reason}")
        self._board.submit("do", ACTION)
