"""What `biohush speech record` leaves: a folder with the signal, and what was asked for when."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

from biohush_host.apps.speech import documents
from biohush_host.apps.speech.protocol import Span

_KIND = "session"
_NOTES = "session.json"
_SIGNAL = "signal.wav"


@dataclass
class Session:
    """One recorded session of prompted attempts.

    Spans are in samples of the signal. `attempts` are in the order in which they were made.
    """

    folder: Path
    person: str
    labels: list[str]
    calibration: Span | None = None
    attempts: list[tuple[str, Span]] = field(default_factory=list)

    @property
    def signal(self) -> Path:
        return self.folder / _SIGNAL

    @classmethod
    def load(cls, folder: Path) -> Session:
        def parse(fields: documents.Document) -> Session:
            session = cls(folder, str(fields["person"]), fields["labels"])
            documents.check_labels(session.labels)
            if fields["calibration"]:
                session.calibration = _span(fields["calibration"])
            for label, span in fields["attempts"]:
                if label not in session.labels:
                    raise ValueError(f"{label!r} is not among its labels")
                session.attempts.append((label, _span(span)))
            return session

        return documents.load(
            folder / _NOTES, _KIND, parse, "make one with `biohush speech record`"
        )

    def save(self) -> None:
        fields = {name: value for name, value in vars(self).items() if name != "folder"}
        documents.save(self.folder / _NOTES, _KIND, fields)


def _span(value: object) -> Span:
    span = Span(*documents.integers("span", value, (2,), 0, 2**40).tolist())
    if span.stop <= span.start:
        raise ValueError("its span is empty")
    return span
