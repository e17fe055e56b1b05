"""What the trainer's page shows of a practice session. firmware/page/desktop draws it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from datetime import date
from typing import Any

from biohush_host.trainer.practice import Practice


def practice_screen(practice: Practice, muscles: Sequence[str], chime: bool) -> dict[str, Any]:
    history, last = practice.history, practice.last
    days = history.by_day()
    return {
        "person": history.person,
        "activities": practice.labels,
        "target": practice.target,
        "muscles": muscles,
        "reference": practice.reference.get(practice.target),
        "attempting": practice.attempting,
        "calibrating": practice.calibrating,
        "last": last and asdict(last),
        "made": len(history.attempts),
        "today": days.get(date.today(), (0, 0)),
        "days": _days(days),
        "target_days": _days(history.by_day(practice.target)),
        "chime": chime,
    }


def _days(scores: Mapping[date, tuple[int, int]]) -> list[tuple[str, float]]:
    return [(day.isoformat(), 100 * right / made) for day, (right, made) in scores.items()]
