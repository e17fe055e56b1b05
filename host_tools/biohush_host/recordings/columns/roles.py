"""Which columns are signals, which count samples and which tell the time."""

from __future__ import annotations

import re
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from biohush_host.recordings.columns.column import SECONDS_PER_UNIT, Column, words
from biohush_host.recordings.columns.pace import Ticking, find_pace
from biohush_host.recordings.source import Values

_TIME = re.compile(
    r"^t$|\b(time(stamp)?s?|elapsed|date ?time|zeit|temps|tempo|tiempo|tijd|czas|время|时间|時間)\b"
)
_PERHAPS_TIME = re.compile(r"\b(t|ts|tt|tm|t ?vec\w*|t ?axis|stamps?|clock|epoch)\d*\b")
_COUNTER = re.compile(
    r"^(#|n|i|no|nr|idx|row|unnamed 0|samples?)?$|\b(index|n?seq(uence)?|counter|packet|frame)\b"
    r"|^sample (n[or]?|num(ber)?|id|count)$"
)
_AUXILIARY = re.compile(
    r"^(di|do|io)\d*$|\b(cue|markers?|trigger|events?|label|class|digital|status\d?|flag|not used"
    r"|acc(el\w*)?|gyro\w*|mag|battery|lead ?off|annotations?|id|subject|trial)\b"
)
_FEWEST_ROWS = 4
_FEWEST_EVEN_STEPS = 100
_MOSTLY = 0.8


class Role(Enum):
    """What a column holds."""

    SIGNAL = auto()
    AUXILIARY = auto()
    COUNTER = auto()
    TIME = auto()
    TIME_OF_DAY = auto()
    TEXT = auto()


class Preview(NamedTuple):
    """The finite values at the top of a column, and whether its cells were text or clock times."""

    values: Values
    wordy: bool = False
    of_day: bool = False


def is_auxiliary(name: str) -> bool:
    """Whether a channel's name says that it is a marker, a switch or a motion sensor."""
    return bool(_AUXILIARY.search(words(name)))


def find_roles(columns: list[Column], previews: list[Preview]) -> list[Role]:
    alone = sum(len(preview.values) > 0 for preview in previews) == 1
    roles = [
        _role(column, previews[at], may_be_clock=at == 0 and not alone, alone=alone)
        for at, column in enumerate(columns)
    ]
    if not alone and not {Role.TIME, Role.TIME_OF_DAY} & set(roles):
        for at, column in enumerate(columns):
            if roles[at] is Role.SIGNAL and not column.signal and _ticks(column, previews[at]):
                roles[at] = Role.COUNTER if set(np.diff(previews[at].values)) == {1} else Role.TIME
                break
    switches = [
        at
        for at, role in enumerate(roles)
        if role is Role.SIGNAL and not columns[at].signal and set(previews[at].values) == {0, 1}
    ]
    if len(switches) < roles.count(Role.SIGNAL):
        return [Role.AUXILIARY if at in switches else role for at, role in enumerate(roles)]
    return roles


def _role(column: Column, preview: Preview, may_be_clock: bool, alone: bool) -> Role:
    if column.signal:
        return Role.SIGNAL
    if not len(preview.values):
        return Role.TEXT if preview.wordy or not column.name else Role.AUXILIARY
    if preview.of_day:
        return Role.TIME_OF_DAY
    name, steps = words(column.name), np.diff(preview.values)
    named_time = (
        _TIME.search(name) or name in SECONDS_PER_UNIT or column.unit.lower() in SECONDS_PER_UNIT
    )
    if named_time and (not alone or _mostly(steps >= 0)):
        return Role.TIME
    unnamed = may_be_clock and not column.name and _rises(steps)
    if unnamed and find_pace(steps, None).ticking is Ticking.ROUNDED:
        return Role.TIME  # millis() at nearly 1 kHz, which would pass for a counter
    if not alone and (may_be_clock or column.name) and _counts(steps):
        if _COUNTER.search(name) and (column.name or np.median(steps) == 1):
            return Role.COUNTER
        if may_be_clock and np.median(steps) == 1:
            return Role.COUNTER
    if not alone and (column.time_unit_s() or (may_be_clock and not column.unit)) and _rises(steps):
        return Role.TIME
    if column.signal is False or (is_auxiliary(column.name) and not alone):
        return Role.AUXILIARY
    return Role.SIGNAL


def _ticks(column: Column, preview: Preview) -> bool:
    """Whether a column that is neither first nor named as the time is a clock all the same."""
    steps = np.diff(preview.values)
    if not _rises(steps):
        return False
    sizes = np.unique(np.round(steps / steps.mean(), 2))  # two, if the stamps are rounded
    even = len(steps) >= _FEWEST_EVEN_STEPS and len(sizes) <= 2 and sizes[0] > 0
    return even or bool(_PERHAPS_TIME.search(words(column.name)))


def _mostly(flags: NDArray[np.bool]) -> bool:
    return bool(np.count_nonzero(flags) >= _MOSTLY * len(flags))


def _counts(steps: Values) -> bool:
    return len(steps) > 0 and np.median(steps) in (1, 2) and _mostly(steps == np.median(steps))


def _rises(steps: Values) -> bool:
    """Whether a column climbs at a steady pace, as no signal does for long.

    Its largest step may be a pause, and a torn reading makes one step each way.
    """
    backward = np.flatnonzero(steps < 0)
    if len(steps) < _FEWEST_ROWS or len(backward) > len(steps) // 200:
        return False
    steps = np.delete(steps, np.clip([backward - 1, backward, backward + 1], 0, len(steps) - 1))
    paces = [float(np.sort(part)[:-1].mean()) for part in np.array_split(steps, 2)]
    return min(paces) > 0.8 * max(paces) and int(np.count_nonzero(steps)) >= _FEWEST_ROWS
