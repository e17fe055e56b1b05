"""When a trigger pulse may start. Times are milliseconds, counted from the samples."""

from array import array

from micropython import const

MOST_PER_MINUTE = const(60)
_MINUTE = const(60_000)


class Interlock:
    """`high` while a pulse lasts; `refractory` from its start until the next is allowed."""

    def __init__(self) -> None:
        self._gaps = array("i", [_MINUTE] * MOST_PER_MINUTE)  # between pulses, the latest first
        self._since = _MINUTE
        self._falls = self._frees = 0
        self.high = self.refractory = False

    def advance(self, ms: int) -> None:
        since = self._since + ms
        self._since = since if since < _MINUTE else _MINUTE
        self.high = since < self._falls
        self.refractory = since < self._frees

    def allows(self, per_minute: int) -> bool:
        """Whether one more pulse leaves no more than `per_minute` in any minute."""
        span = self._since
        for index in range(per_minute - 1):
            span += self._gaps[index]
        return span >= _MINUTE and not self.refractory

    def fire(self, pulse_ms: int, refractory_ms: int) -> None:
        gaps = self._gaps
        for index in range(MOST_PER_MINUTE - 1, 0, -1):
            gaps[index] = gaps[index - 1]
        gaps[0] = self._since
        self._falls = pulse_ms
        self._frees = pulse_ms + refractory_ms
        self._since = 0
        self.advance(0)

    def cut(self) -> None:
        """The pulse ends early. The wait for the next does not."""
        self._falls = 0
        self.high = False
