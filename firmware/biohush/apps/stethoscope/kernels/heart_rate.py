"""The heart rate, from the median of the last six beats: a missed or extra one hardly moves it.

Reference: `biohush_host.apps.stethoscope.reference.heart_sounds`.
"""

from array import array

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr32

_KEPT = const(6)  # intervals, newest first
_COUNT = const(6)  # the word after them: how many are known
_FEWEST = const(2)


def new_intervals() -> "array[int]":
    return array("i", [0] * (_KEPT + 1))


def clear(intervals: "array[int]") -> bool:
    """Forget the intervals. Returns whether there were enough for a rate."""
    had_rate = intervals[_COUNT] >= _FEWEST
    intervals[_COUNT] = 0
    return had_rate


@micropython.viper
def add(intervals: ptr32, interval_ms: int) -> int:
    """Returns the rate in tenths of a beat a minute, or 0 while too few intervals are known."""
    count = intervals[_COUNT] + 1 if intervals[_COUNT] < _KEPT else _KEPT
    intervals[_COUNT] = count
    for at in range(count):
        older = intervals[at]
        intervals[at] = interval_ms
        interval_ms = older
    if count < _FEWEST:
        return 0
    two_beats_ms = 0  # the two middle intervals, which are the same one if the count is odd
    for at in range(count):
        rank = 0
        for other in range(count):
            if intervals[other] * _KEPT + other < intervals[at] * _KEPT + at:  # no two are equal
                rank += 1
        if rank == count >> 1:
            two_beats_ms += intervals[at]
        if rank == (count - 1) >> 1:
            two_beats_ms += intervals[at]
    return (1_200_000 + (two_beats_ms >> 1)) // two_beats_ms


def passes() -> bool:
    intervals = new_intervals()
    rates = [add(intervals, ms) for ms in (1000, 400, 600, 600, 2000, 900, 500)]
    return rates == [0, 857, 1000, 1000, 1000, 800, 1000]
