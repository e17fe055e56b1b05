"""What a person is asked to do, and for how long."""

from __future__ import annotations

import random
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from biohush_host.apps.speech.documents import check_labels
from biohush_host.errors import InputError
from biohush_host.files.charsets import read_document

DEFAULT_S = 2.0
_SECONDS_RANGE = (0.25, 30)


class Span(NamedTuple):
    """The samples of one attempt."""

    start: int
    stop: int


class Activity(NamedTuple):
    """Something that a person is asked to do or say, and for how long."""

    label: str
    seconds: float = DEFAULT_S


PUBLISHED = (
    *(Activity(pose, 4) for pose in ("open mouth", "pucker", "smile", "tongue out", "tongue up")),
    *(Activity(consonant + vowel) for consonant in "mnk" for vowel in ("a", "ee", "uu")),
)


def parse_activities(entries: Sequence[str]) -> list[Activity]:
    """Each entry is LABEL or LABEL:SECONDS."""
    activities = [_activity(entry.strip()) for entry in entries]
    try:
        check_labels([activity.label for activity in activities])
    except ValueError as error:
        raise InputError(f"{error}: change the list of activities") from None
    return activities


def read_activities(path: Path) -> list[Activity]:
    """From a text file with an entry on each line. Blank lines and # comments are skipped."""
    lines = [line.strip() for line in read_document(path).splitlines()]
    return parse_activities([line for line in lines if line and not line.startswith("#")])


def rounds(activities: Sequence[Activity], repetitions: int, seed: int | None) -> list[Activity]:
    """Each round has every activity once, in a new order.

    Were one activity repeated in a row, a model could learn the electrodes' drift in its place.
    """
    shuffler = random.Random(seed)
    return [a for _ in range(repetitions) for a in shuffler.sample(activities, len(activities))]


def _activity(entry: str) -> Activity:
    label, colon, tail = entry.rpartition(":")
    try:
        seconds = float(tail) if colon else None
    except ValueError:
        seconds = None
    if seconds is None:
        return Activity(entry)
    low, high = _SECONDS_RANGE
    if not low <= seconds <= high:
        raise InputError(f"{entry!r}: give an activity from {low} to {high} seconds")
    return Activity(label.strip(), seconds)
