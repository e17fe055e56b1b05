"""Each person's practice history: a file of JSON lines that is only ever added to.

A crash can spoil at most the line being written. Readers skip such a line, and never remove it.
"""

from __future__ import annotations

import hashlib
import os
import re
import unicodedata
from collections import defaultdict
from dataclasses import asdict, dataclass
from datetime import date, datetime
from pathlib import Path

from platformdirs import user_data_path

from biohush_host.apps.speech import documents
from biohush_host.errors import InputError
from biohush_host.files.replace import writing

_KIND = "attempt"


@dataclass(frozen=True)
class Attempt:
    """One practice attempt.

    `time` is ISO 8601. `confidence` and each muscle's `efforts` (of its MVC) are percentages.
    """

    time: str
    person: str
    target: str
    answer: str
    confidence: float
    efforts: list[float]

    @property
    def correct(self) -> bool:
        return self.answer == self.target

    @property
    def day(self) -> date:
        return datetime.fromisoformat(self.time).date()


class History:
    """One person's practice records. `unreadable` counts the lines that were skipped."""

    def __init__(self, person: str, folder: Path | None = None) -> None:
        self.person = unicodedata.normalize("NFC", person.strip())
        if not self.person or not self.person.isprintable():
            raise InputError(f"{person!r} cannot be a name: give --person some printable text")
        folder = folder or user_data_path("biohush") / "practice"
        self.path = folder / _file_name(self.person)
        self.attempts: list[Attempt] = []
        self.unreadable = 0
        with writing(self.path):
            folder.mkdir(parents=True, exist_ok=True)
            with open(self.path, "a+b", opener=_for_owner_only) as file:
                file.seek(0)
                for line in filter(bytes.strip, file):
                    self._take(line)

    def add(self, attempt: Attempt) -> None:
        """It is on the disk when this returns."""
        with writing(self.path), open(self.path, "a+b", opener=_for_owner_only) as file:
            size = file.seek(0, os.SEEK_END)
            file.seek(max(size - 1, 0))
            torn = file.read(1) not in (b"", b"\n")
            file.write(b"\n" * torn + documents.encode(_KIND, asdict(attempt)))
            file.flush()
            os.fsync(file.fileno())
        self.attempts.append(attempt)

    def by_day(self, target: str | None = None) -> dict[date, tuple[int, int]]:
        """(correct, attempted) on each day with any attempt, at one target or at all."""
        days = defaultdict(list)
        for attempt in self.attempts:
            if target in (None, attempt.target):
                days[attempt.day].append(attempt.correct)
        return {day: (sum(days[day]), len(days[day])) for day in sorted(days)}

    def _take(self, line: bytes) -> None:
        try:
            attempt = Attempt(**documents.decode(_KIND, line))
            datetime.fromisoformat(attempt.time)
            self.attempts.append(attempt)
        except (ValueError, TypeError):
            self.unreadable += 1


def _file_name(person: str) -> str:
    """Recognisable, safe on any system, and different for names that differ in more than case."""
    folded = person.casefold()
    slug = re.sub(r"\W+", "-", folded).strip("-")[:32]
    return f"{slug or 'person'}-{hashlib.sha256(folded.encode()).hexdigest()[:8]}.jsonl"


def _for_owner_only(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)
