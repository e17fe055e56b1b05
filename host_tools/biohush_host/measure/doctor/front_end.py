"""What to expect of a board's inputs, and what to advise, given the front end that it has."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from biohush_host.apps import traits
from biohush_host.apps.checks import Check, Expected, expected_of, note
from biohush_host.link import BoardInfo
from biohush_host.toolchain.boards.front_ends import (
    FrontEnd,
    default_front_end,
    front_end_names,
    load_front_end,
)


def expected_with(app: str, front_end: FrontEnd) -> Expected:
    limits: dict[str, Any] = dict(front_end.limits)
    return replace(expected_of(app), remedies=front_end.remedies, **limits)


def identify(info: BoardInfo, given: FrontEnd | None) -> tuple[FrontEnd, Check]:
    """The front end that was `given`, or else the one that the board names, or else the default."""
    if given:
        flashed = "" if given.label == info.front_end else ". Flash with the same --front-end"
        return given, note("front end", f"{given.name}, as given{flashed}")
    if info.front_end in front_end_names():
        named = load_front_end(info.front_end)
        other = ". If you have another, flash with its --front-end" if named.default else ""
        return named, note("front end", named.name + other)
    assumed = default_front_end(traits(info.app).audio, i2s=False)
    why = "the board has a file of your own" if info.front_end else "this firmware names none"
    return assumed, note("front end", f"{assumed.name} is assumed, as {why}: give --front-end")
