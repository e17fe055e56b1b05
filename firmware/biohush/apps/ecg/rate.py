"""The heart rate, from the last few RR intervals."""

from array import array

from micropython import const

_INTERVALS = const(4)  # that are averaged
_ON_TIME_SHARE = const(8)  # a beat is on time within an eighth of the mean interval
_MINUTE_MS = const(60_000)


class HeartRate:
    """The mean of the latest RR intervals that follow on from each other."""

    def __init__(self) -> None:
        self._intervals = array("i", [0] * _INTERVALS)  # in ms, the latest first
        self._run = self._total_ms = 0  # how many of them follow on, and their sum

    def add(self, interval_ms: int) -> None:
        """Take the interval that a beat ends, or 0 if that is not known."""
        intervals = self._intervals
        self._run = min(self._run + 1, _INTERVALS) if interval_ms else 0
        self._total_ms = interval_ms
        for index in range(self._run - 1, 0, -1):
            intervals[index] = intervals[index - 1]
            self._total_ms += intervals[index]
        intervals[0] = interval_ms

    def is_on_time(self) -> bool:
        """Whether the latest interval is near the mean of two or more."""
        deviation = abs(self._run * self._intervals[0] - self._total_ms)
        return self._run > 1 and _ON_TIME_SHARE * deviation < self._total_ms

    def tenths(self) -> int:
        """In tenths of a beat a minute. The latest interval must be known."""
        return (10 * _MINUTE_MS * self._run + self._total_ms // 2) // self._total_ms
