"""Jumps in a recording's time, and what `--gaps` may do about them."""

from __future__ import annotations

from biohush_host.recordings.source import GAPS_REMEDY, Source, Tally

MAX_FILLED_S = 3600  # longer than this, a jump in time is a pause or a wrong clock


class TimeGaps:
    """A finder of gaps in a file's time stamps.

    Collects every jump before judging any, so that the option it suggests suits them all.
    """

    def __init__(self, source: Source, rate_hz: float) -> None:
        self._source = source
        self._rate_hz = rate_hz
        self._reversals = Tally()
        self._count = 0
        self._lost = 0.0
        self._first = ""
        self._longest = (0.0, "")

    def add(self, lost: float, place: str, size: str = "") -> None:
        """`lost` samples are missing; fewer than none means that time repeats or goes back.

        `place` and `size` describe the jump to the user: `before line 7`, `of 2 sample(s)`.
        """
        if lost < 0:
            self._reversals.add(place)
            return
        self._count += 1
        self._lost += lost
        self._first = self._first or f"{size} {place}".strip()
        self._longest = max(self._longest, (lost / self._rate_hz, place))

    def settle(self, recorded_s: float) -> int:
        """How many samples to put back. Refuses what the user's `--gaps` does not cover."""
        source, lost_s = self._source, self._lost / self._rate_hz
        if source.hints.gaps == "join":
            if self._reversals:
                source.notes.append(f"time repeats or goes back {self._reversals}: joined there")
            if self._count:
                source.notes.append(
                    f"closed up {self._count} gap(s) in time, {lost_s:g} s in all, so what "
                    f"follows them comes earlier; the first was {self._first}"
                )
            return 0
        if self._reversals:
            raise source.error(
                f"time repeats or goes back {self._reversals}: "
                "--gaps join takes the rows as they come"
            )
        longest_s, place = self._longest
        if longest_s > MAX_FILLED_S:
            raise source.error(
                f"there is a pause of {longest_s:g} s {place}, past the limit of "
                f"{MAX_FILLED_S} s (1 hour) that can be filled: --gaps join closes it up"
            )
        if lost_s > max(MAX_FILLED_S, recorded_s):
            raise source.error(
                f"its {self._count} pauses add up to {lost_s:g} s, past the limit of "
                f"{MAX_FILLED_S} s (1 hour) that can be filled: --gaps join closes them up"
            )
        if self._count and not source.hints.gaps:
            more = f", and {self._count - 1} more" if self._count > 1 else ""
            raise source.error(f"there is a gap in time {self._first}{more}: {GAPS_REMEDY}")
        return int(self._lost)
