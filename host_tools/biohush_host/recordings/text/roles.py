"""Which columns are signals, which count samples and which tell the time."""

from __future__ import annotations

import re
from enum import Enum, auto

import numpy as np
from numpy.typing import NDArray

from biohush_host.recordings.source import Values
from biohush_host.recordings.text.cells import CLOCK, bare, parse_reading
from biohush_host.recordings.text.header import SECONDS_PER_UNIT, Column
from biohush_host.recordings.text.layout import Layout

_TIME = re.compile(
    r"^t$|\b(time(stamp)?s?|elapsed|date ?time|zeit|temps|tempo|tiempo|tijd|czas|время|时间|時間)\b"
)
_COUNTER = re.compile(
    r"^(#|n|i|no|nr|idx|row|unnamed 0|samples?)?$|\b(index|n?seq(uence)?|counter|packet|frame)\b"
    r"|^sample (n[or]?|num(ber)?|id|count)$"
)
_AUXILIARY = re.compile(
    r"^(di|do|io)\d*$|\b(cue|markers?|trigger|events?|label|class|digital|status|flag|not used"
    r"|acc(el\w*)?|gyro\w*|mag|battery|lead ?off|annotations?|id|subject|trial)\b"
)
_FEWEST_ROWS = 4
_MOSTLY = 0.8


class Role(Enum):
    SIGNAL = auto()
    AUXILIARY = auto()
    COUNTER = auto()
    TIME = auto()
    TIME_OF_DAY = auto()
    TEXT = auto()


def is_auxiliary(name: str) -> bool:
    """Whether a channel's name says that it is a marker, a switch or a motion sensor."""
    return bool(_AUXILIARY.search(_words(name)))


def find_roles(layout: Layout, columns: list[Column]) -> list[Role]:
    cells = [[row[at] for row in layout.rows if at < len(row)] for at in range(len(columns))]
    values = [_finite(column, layout.dialect.decimal_of(at)) for at, column in enumerate(cells)]
    alone = sum(len(column) > 0 for column in values) == 1
    roles = [
        _role(column, cells[at], values[at], may_be_clock=at == 0 and not alone, alone=alone)
        for at, column in enumerate(columns)
    ]
    switches = [
        at
        for at, role in enumerate(roles)
        if role is Role.SIGNAL and not columns[at].signal and set(values[at]) == {0, 1}
    ]
    if len(switches) < roles.count(Role.SIGNAL):
        return [Role.AUXILIARY if at in switches else role for at, role in enumerate(roles)]
    return roles


def time_unit_s(column: Column) -> float | None:
    """Seconds per unit of a time column, where its header says."""
    words = [column.unit.lower(), *_words(column.name).split()]
    return next((SECONDS_PER_UNIT[word] for word in words if word in SECONDS_PER_UNIT), None)


def _role(
    column: Column, cells: list[str], values: Values, may_be_clock: bool, alone: bool
) -> Role:
    if column.signal:
        return Role.SIGNAL
    if not len(values):
        return Role.TEXT if any(map(bare, cells)) or not column.name else Role.AUXILIARY
    if CLOCK.fullmatch(bare(cells[len(cells) // 2])):
        return Role.TIME_OF_DAY
    words, steps = _words(column.name), np.diff(values)
    named_time = (
        _TIME.search(words) or words in SECONDS_PER_UNIT or column.unit.lower() in SECONDS_PER_UNIT
    )
    if named_time and (not alone or _mostly(steps >= 0)):
        return Role.TIME
    if not alone and (may_be_clock or column.name) and _counts(steps):
        if _COUNTER.search(words) and (column.name or np.median(steps) == 1):
            return Role.COUNTER
        if may_be_clock and np.median(steps) == 1:
            return Role.COUNTER
    if may_be_clock and not column.unit and _rises(steps):
        return Role.TIME
    if column.signal is False or (is_auxiliary(column.name) and not alone):
        return Role.AUXILIARY
    return Role.SIGNAL


def _words(name: str) -> str:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name)
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


def _finite(cells: list[str], decimal: str) -> Values:
    """A column's values, or none if it is mostly text."""
    parsed = [parse_reading(cell, decimal) for cell in cells]
    values = np.array(parsed, dtype=float)
    finite: Values = values[np.isfinite(values)]
    return finite if len(finite) > parsed.count(None) else finite[:0]


def _mostly(flags: NDArray[np.bool]) -> bool:
    return bool(np.count_nonzero(flags) >= _MOSTLY * len(flags))


def _counts(steps: Values) -> bool:
    return len(steps) > 0 and np.median(steps) in (1, 2) and _mostly(steps == np.median(steps))


def _rises(steps: Values) -> bool:
    """Whether a column climbs at a steady pace, as no signal does for long."""
    if len(steps) < _FEWEST_ROWS or np.count_nonzero(steps < 0) > len(steps) // 200:
        return False
    paces = [float(np.sort(part)[:-1].mean()) for part in np.array_split(steps, 2)]
    return min(paces) > 0.8 * max(paces) and int(np.count_nonzero(steps)) >= _FEWEST_ROWS
