"""A practice session, apart from its screen: the board judges, and this keeps the score."""

from __future__ import annotations

from datetime import datetime
from pathlib import Path

import numpy as np

from biohush.apps.speech.spec import EFFORTS, MVCS
from biohush_host.apps.speech.model import SpeechModel
from biohush_host.errors import InputError
from biohush_host.live import LiveBoard, Mark, Missing
from biohush_host.recordings import open_recording
from biohush_host.recordings.capture import CHANGE, RESET
from biohush_host.trainer.examples import Examples
from biohush_host.trainer.history import Attempt, History
from biohush_host.trainer.session import Session
from biohush_host.trainer.takes import Source, Stream, Take

Reference = dict[str, list[float]]

PUBLISHED_MUSCLES = (
    *("anterior digastric", "zygomaticus major", "levator anguli oris"),
    *("mentalis", "depressor anguli oris", "mylohyoid"),
)


def load_reference(path: Path) -> Reference:
    """Each activity's efforts, as percentages of that person's MVC, from a session or a model."""
    if path.is_dir():
        session = Session.load(path)
        source = Source(open_recording(session.signal), session.person, session=session)
        stream = Stream.fitting([source])
        done = [label for label in session.labels if label in dict(session.attempts)]
        if not done:
            raise InputError(f"{path} holds no attempts: record the reference again")
        labels, efforts = done, Examples([Take(source, stream)], stream, done, fewest=1).efforts()
    else:
        model = SpeechModel.load(path)
        labels, efforts = model.labels, model.efforts
    return dict(zip(labels, (np.array(efforts) / 10).tolist(), strict=True))


class Practice:
    """The state of a practice session.

    Call `advance` often. `last` is the latest attempt at the present `target`, if any. A viewer
    picks the target, and starts an attempt, by the board's own commands.
    """

    def __init__(self, board: LiveBoard, history: History, reference: Reference) -> None:
        self.labels = board.info.labels["labels"][1:]
        self.channels = len(board.info.inputs)
        if not self.labels:
            raise InputError(f"{board.port} has no model: flash it with --set model=FILE")
        if reference and not set(reference) & set(self.labels):
            raise InputError("the reference has none of the board's activities: pick another")
        if any(len(efforts) != self.channels for efforts in reference.values()):
            raise InputError(f"the reference needs the board's {self.channels} channels")
        self.board = board
        self.history = history
        self.reference = reference
        self.attempting = self.calibrating = False
        self.last: Attempt | None = None
        self._heard: dict[str, float] = {}
        self._judged: str | None = None
        self._targets = {f"target={n}": label for n, label in enumerate(self.labels, 1)}
        self.choose(self.labels[max(int(board.settings["target"]), 1) - 1])

    def choose(self, target: str) -> None:
        self.target = target
        self.last = None
        self.board.submit("set", "target", str(self.labels.index(target) + 1))

    def advance(self, wait_s: float = 0) -> list[Attempt]:
        """Follow the board, and return the attempts that it has finished, now in the history."""
        known = len(self.history.attempts)
        for item in self.board.poll(wait_s):
            if isinstance(item, Mark):
                self._follow(item)
            elif isinstance(item, Missing):  # the news that either had ended may be among it
                self.attempting = self.calibrating = False
        return self.history.attempts[known:]

    def _follow(self, mark: Mark) -> None:
        if mark.name == "attempt":
            self.attempting, self._judged, self._heard = True, self.target, {}
        elif mark.name in ("confidence", *EFFORTS):
            self._heard[mark.name] = float(mark.value)
        elif mark.name == "class":
            self._conclude(mark.value)
        elif (mark.name, mark.value) == (CHANGE, "calibrate"):
            self.calibrating = True
        elif mark.name == CHANGE and mark.value in self._targets:
            self.target, self.last = self._targets[mark.value], None
        elif mark.name in MVCS:
            self.calibrating = False
        elif mark.name == RESET:
            self.attempting = self.calibrating = False
            self.choose(self.target)

    def _conclude(self, answer: str) -> None:
        """An attempt that was cut short comes with no figures, and is not held against anyone."""
        if self._judged is not None and len(self._heard) > self.channels:
            now = datetime.now().astimezone().isoformat(timespec="seconds")
            efforts = [self._heard[name] for name in EFFORTS[: self.channels]]
            confidence = self._heard["confidence"]
            attempt = Attempt(now, self.history.person, self._judged, answer, confidence, efforts)
            self.history.add(attempt)
            self.last = attempt if self._judged == self.target else None
        self.attempting, self._judged = False, None
