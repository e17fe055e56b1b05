"""Settling a table's rate, from its header, its time column and the user's word."""

from __future__ import annotations

from collections.abc import Sequence

from biohush_host.errors import InputError
from biohush_host.recordings.columns.clock import SECONDS_A_DAY, Survey
from biohush_host.recordings.columns.pace import Ticking
from biohush_host.recordings.source import MAX_RATE_HZ, MIN_RATE_HZ, Source

_UNITS_S = {"seconds": 1.0, "milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9}
_EPOCH_TIME_S = (5e8, 4.2e9)  # today, counted from 2000, 1970 or 1904
_RECENT_UNIX_TIME_S = 1.4e9
_SLOWEST_DATED_HZ = 0.9
_SLOW_LOGGER_HZ = 2.5  # above the 1 Hz that steps of 1 ms would be as seconds
_SHORTEST_LIKELY_S = 0.5
_SPREADSHEET_DAYS = (36_526, 73_051)  # the years 2000 to 2099
_AUDIO_RATES_HZ = (48_000, 96_000, 192_000, 384_000)  # the usual ones that are multiples of 60
_SHORTEST_USEFUL_S = 3
_HIGHEST_LIKELY_RATE_HZ = 49_000
_LOWEST_LIKELY_IN_MINUTES_HZ = 100
_SLOWEST_SIGNAL_HZ = 50
_RATES_AGREE = 0.02
_FURTHEST_ROUNDING = 0.01


def no_rate(source: Source) -> InputError:
    return source.error("it does not give its sample rate: add --rate HZ")


def settle_rate(
    source: Source,
    stated_hz: Sequence[float],
    survey: Survey | None,
    unit_s: float | None,
    name: str = "",
) -> float:
    """`survey` is of the time column `name`, if any, and `unit_s` its unit, if it is labelled."""
    given_hz = source.hints.rate_hz
    timed_hz = _rate(survey, unit_s) if survey and unit_s else None
    if stated_hz and (not timed_hz or _agree(timed_hz, stated_hz[0])):
        return source.stated_rate(stated_hz)
    if given_hz:
        credible = survey and survey.steady and not stated_hz
        if credible and timed_hz and _is_possible(timed_hz) and not _agree(timed_hz, given_hz):
            return source.stated_rate([timed_hz])
        return source.check_rate(given_hz, "correct --rate")
    if stated_hz:
        raise source.error(
            f"its header says {stated_hz[0]:g} Hz but its time column gives {timed_hz:.6g} Hz: "
            "say which is right with --rate"
        )
    if not survey:
        raise no_rate(source)
    return _timed_rate(source, survey, unit_s, name)


def _timed_rate(source: Source, survey: Survey, unit_s: float | None, name: str) -> float:
    guess, rate_hz = ("", _rate(survey, unit_s)) if unit_s else _guess_unit(source, survey)
    if unit_s and rate_hz > _HIGHEST_LIKELY_RATE_HZ and unit_s < 1 and _is_date(survey, 1):
        raise _either(source, {"its heading's unit": rate_hz, "epoch seconds": _rate(survey, 1)})
    if not survey.steady:
        raise source.error(
            f"its time column is uneven, around {rate_hz:.6g} Hz: "
            "add --rate HZ to take the samples as evenly spaced"
        )
    source.check_rate(rate_hz, "if its time column has the wrong unit, add --rate HZ")
    if guess:
        column = "the time column" + f" ({name})" * (name.lower() != "time")
        source.notes.append(
            f"took {column} to be in {guess}, which gives {rate_hz:g} Hz; --rate overrides"
        )
    if survey.ticking is not Ticking.STEADY:
        manner = "are rounded" if survey.ticking is Ticking.ROUNDED else "come in bursts"
        source.notes.append(
            f"its time stamps {manner}: took the samples as evenly spaced, at {rate_hz:.5g} Hz"
        )
    return rate_hz


def _guess_unit(source: Source, survey: Survey) -> tuple[str, float]:
    """The one unit that makes sense of an unlabelled time column, and the rate that it gives."""
    rates = {unit: _rate(survey, seconds) for unit, seconds in _UNITS_S.items()}
    for unit, seconds in _UNITS_S.items():
        if _is_date(survey, seconds):
            return f"epoch {unit}", rates[unit]
    possible = {unit: rate_hz for unit, rate_hz in rates.items() if _is_possible(rate_hz)}
    if not possible:
        dated = _SPREADSHEET_DAYS[0] <= survey.origin <= _SPREADSHEET_DAYS[1]
        if dated and _is_possible(in_days_hz := _rate(survey, SECONDS_A_DAY)):
            return "days", in_days_hz
        raise source.error("its time column has no unit: add --rate HZ")
    likely = {
        unit: hz for unit, hz in possible.items() if hz <= _HIGHEST_LIKELY_RATE_HZ
    } or possible
    if survey.duration * max(map(_UNITS_S.__getitem__, likely)) < _SHORTEST_LIKELY_S:
        likely |= {unit: hz for unit, hz in rates.items() if _SLOW_LOGGER_HZ < hz < MIN_RATE_HZ}
    if _may_be_minutes(survey):
        likely["minutes"] = _rate(survey, 60)
    if len(likely) > 1:
        raise _either(source, likely)
    return likely.popitem()


def _may_be_minutes(survey: Survey) -> bool:
    """Whether they give a round rate that is usual, or seconds would leave too little to use."""
    rate_hz = _rate(survey, 60)
    usual = rate_hz >= _LOWEST_LIKELY_IN_MINUTES_HZ and _rate(survey, 1) not in _AUDIO_RATES_HZ
    brief = survey.duration < _SHORTEST_USEFUL_S <= 60 * survey.duration
    return (2 * rate_hz).is_integer() and (usual or (brief and rate_hz >= _SLOWEST_SIGNAL_HZ))


def _is_date(survey: Survey, unit_s: float) -> bool:
    """Whether the stamps are epoch time in this unit, and not a long uptime in a smaller one."""
    start_s = survey.origin * unit_s
    slowest_hz = _SLOWEST_DATED_HZ if start_s > _RECENT_UNIX_TIME_S else _SLOW_LOGGER_HZ
    dated = _EPOCH_TIME_S[0] <= start_s <= _EPOCH_TIME_S[1]
    return dated and slowest_hz <= _rate(survey, unit_s) <= MAX_RATE_HZ


def _either(source: Source, rates: dict[str, float]) -> InputError:
    too_slow = f", below the limit of {MIN_RATE_HZ}"
    readings = (f"{unit} ({hz:g} Hz{too_slow * (hz < MIN_RATE_HZ)})" for unit, hz in rates.items())
    options = (f"--rate {hz:g}" for hz in rates.values() if _is_possible(hz))
    return source.error(
        f"its time column could be in {' or '.join(readings)}: "
        f"settle it with {' or '.join(options)}"
    )


def _is_possible(rate_hz: float) -> bool:
    return MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ


def _agree(first_hz: float, second_hz: float) -> bool:
    return abs(first_hz - second_hz) <= _RATES_AGREE * second_hz


def _rate(survey: Survey, unit_s: float) -> float:
    """The simplest rate that the time stamps allow: 360 Hz, where they give 359.998."""
    rate_hz = 1 / survey.step / unit_s
    if not 1 < rate_hz < 1e6:
        return rate_hz
    tolerance_hz = min(survey.precision, _FURTHEST_ROUNDING) * rate_hz
    candidates = [round(rate_hz, digits) for digits in range(-3, 4)]
    if survey.ticking is Ticking.ROUNDED:  # a loop is as often timed in whole microseconds
        candidates.insert(4, 1e6 / round(1e6 / rate_hz))
    return next((hz for hz in candidates if abs(hz - rate_hz) <= tolerance_hz), rate_hz)
