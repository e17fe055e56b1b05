"""One column of a table, and the units that its heading may give it."""

from __future__ import annotations

import re
from dataclasses import dataclass

SECONDS_PER_UNIT = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "millisec", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "µs", "μs", "usec", "µsec", "μsec", "micros", "microsec"), 1e-6),
    **dict.fromkeys(("microsecond", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nsec", "nanos", "nanosecond", "nanoseconds"), 1e-9),
}
# These are units only in a column known to tell the time: `min` may also be a minimum.
_TIME_WORDS = {
    **SECONDS_PER_UNIT,
    **dict.fromkeys(("sek", "sekunden", "secondes", "seg", "segundos", "с", "сек", "秒"), 1.0),
    **dict.fromkeys(("msecs", "millisekunden", "millisecondes", "milisegundos"), 1e-3),
    **dict.fromkeys(("мс", "毫秒", "ミリ秒"), 1e-3),
    **dict.fromkeys(("min", "mins", "minute", "minutes", "minuten", "minutos", "мин", "分"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0),
    "days": 86_400.0,
}
VOLTS = r"[munµμ]?V|(?:milli|micro)?volts?"

_BRACKETED_UNIT = re.compile(r"(.*[^\s])\s*[(\[]([^()\[\]]{1,16})[)\]]")
_SUFFIXED_UNIT = re.compile(
    rf".+[_ /]({VOLTS}|(?-i:dB(?:FS)?)|{'|'.join(SECONDS_PER_UNIT)})", re.IGNORECASE
)


@dataclass
class Column:
    """What a file says of one column.

    `signal` is None until the file, or the column's name and content, decide it. `digits` is how
    many significant digits a time that was computed from the rate is printed with.
    `stated_time_unit_s` is from a line above the table, for whichever column tells the time.
    """

    name: str = ""
    unit: str = ""
    rate_hz: float | None = None
    aliases: tuple[str, ...] = ()
    signal: bool | None = None
    digits: int = 7
    stated_time_unit_s: float | None = None

    def head(self, heading: str) -> None:
        """Take the name, and the unit if there is one, from `ecg (mV)` or `ecg_mV`."""
        self.name = heading
        if match := _BRACKETED_UNIT.fullmatch(heading):
            self.name, self.unit = match[1], match[2]
        elif match := _SUFFIXED_UNIT.fullmatch(heading):
            self.unit = match[1]

    def time_unit_s(self) -> float | None:
        """Seconds per unit of a time column, where its heading says."""
        return time_unit_s(self.unit) or time_unit_s(self.name)


def time_unit_s(text: str) -> float | None:
    """The length of the first unit of time that `text` names."""
    spaced = re.sub(r"\b(milli|micro|nano) ", r"\1", words(text))
    said = [text.casefold(), *spaced.split()]
    return next((_TIME_WORDS[word] for word in said if word in _TIME_WORDS), None)


def words(name: str) -> str:
    """A name as lower-case words: `elapsedTime_ms` gives `elapsed time ms`."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name)
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))
