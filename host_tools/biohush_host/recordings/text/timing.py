"""Settling a table's rate, from its header, its time column and the user's word."""

from __future__ import annotations

from collections.abc import Sequence

from biohush_host.errors import InputError
from biohush_host.recordings.source import MIN_RATE_HZ, Source
from biohush_host.recordings.text.clock import Survey

_UNLABELLED_UNITS = (("seconds", 1.0), ("milliseconds", 1e-3), ("microseconds", 1e-6))
_LOWEST_LIKELY_RATE_HZ = 50  # so that just one of those units gives 50 Hz to 50 kHz
_RATES_AGREE = 0.02
_FURTHEST_ROUNDING = 0.01


def no_rate(source: Source) -> InputError:
    return source.error("it does not give its sample rate: add --rate HZ")


def settle_rate(
    source: Source, stated_hz: Sequence[float], survey: Survey | None, unit_s: float | None
) -> float:
    """`survey` is of the time column, if there is one, and `unit_s` its unit, if it is labelled."""
    given_hz = source.hints.rate_hz
    timed_hz = (
        _roundest(1 / (survey.step * unit_s), survey.precision) if survey and unit_s else None
    )
    if stated_hz and (not timed_hz or _agree(timed_hz, stated_hz[0])):
        return source.stated_rate(stated_hz)
    if given_hz:
        credible = survey and survey.steady and not stated_hz
        if credible and timed_hz and timed_hz >= MIN_RATE_HZ and not _agree(timed_hz, given_hz):
            return source.stated_rate([timed_hz])
        return source.check_rate(given_hz)
    if stated_hz:
        raise source.error(
            f"its header says {stated_hz[0]:g} Hz but its time column gives {timed_hz:.6g} Hz: "
            "say which is right with --rate"
        )
    if not survey:
        raise no_rate(source)
    return source.check_rate(_timed_rate(source, survey, unit_s))


def _timed_rate(source: Source, survey: Survey, unit_s: float | None) -> float:
    guess = ""
    if unit_s is None:
        likely = [unit for unit in _UNLABELLED_UNITS if _is_likely(survey.step * unit[1])]
        if not likely:
            raise source.error("its time column has no unit: add --rate HZ")
        guess, unit_s = likely[0]
    rate_hz = _roundest(1 / (survey.step * unit_s), survey.precision)
    if not survey.steady:
        raise source.error(
            f"its time column is uneven, around {rate_hz:.6g} Hz: "
            "add --rate HZ to take the samples as evenly spaced"
        )
    if guess:
        source.notes.append(
            f"took the time column to be in {guess}, which gives {rate_hz:g} Hz; --rate overrides"
        )
    return rate_hz


def _is_likely(period_s: float) -> bool:
    return period_s * _LOWEST_LIKELY_RATE_HZ <= 1 + _RATES_AGREE


def _agree(first_hz: float, second_hz: float) -> bool:
    return abs(first_hz - second_hz) <= _RATES_AGREE * second_hz


def _roundest(rate_hz: float, precision: float) -> float:
    """The simplest rate that the time stamps allow: 360 Hz, where they give 359.998."""
    for digits in range(-3, 4):
        if abs(round(rate_hz, digits) - rate_hz) <= min(precision, _FURTHEST_ROUNDING) * rate_hz:
            return round(rate_hz, digits)
    return rate_hz
