"""Heart rate variability in the time domain: mean interval, SDNN, RMSSD and pNN50."""

from __future__ import annotations

from array import array
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view as windows

from biohush_host.dsp.samples import Floats

_FIGURES = ("mean_interval_ms", "sdnn_ms", "rmssd_ms", "pnn50_percent")
_FEWEST = 10  # intervals in a row, or as many differences between neighbours in shorter rows
_NEIGHBOURS = 5  # on each side, whose median an interval is compared with
_USUAL = 0.25  # how far it may be from that: breathing moves it less, and an ectopic beat more
_LEAST_USUAL_SHARE = 0.75


class Variability:
    """Collects the intervals between beats, and describes those that can be trusted."""

    def __init__(self) -> None:
        self._intervals_ms = array("h")  # with 0 for each that is not known
        self._clean = array("b")  # for each up to the latest judgement of the signal
        self._was_clean = True

    def add(self, interval_ms: int) -> None:
        self._intervals_ms.append(interval_ms)

    def judge(self, clean: bool) -> None:
        """An interval is trusted if the signal is judged clean both before it and after."""
        waiting = len(self._intervals_ms) - len(self._clean)
        self._clean.extend([clean and self._was_clean] * waiting)
        self._was_clean = clean

    def result(self) -> dict[str, Any]:
        """The figures, which are None if withheld, and a line for people under "text"."""
        measured = np.array(self._intervals_ms, float)
        clean = np.array([*self._clean, *[self._was_clean] * (len(measured) - len(self._clean))])
        trusted = (measured > 0) & (clean > 0)
        normal = np.full(len(measured), np.nan)
        normal[trusted] = _without_ectopics(measured[trusted])
        used, steps = (each[~np.isnan(each)] for each in (normal, np.diff(normal)))

        counts = {"intervals": int(np.count_nonzero(measured)), "intervals_used": len(used)}
        source = f"{len(used)} of {counts['intervals']} intervals"
        withheld = counts | dict.fromkeys(_FIGURES)
        if trusted.sum() >= _FEWEST and len(used) < _LEAST_USUAL_SHARE * trusted.sum():
            return withheld | {"text": f"no variability: only {source} are clean and keep a rhythm"}
        if len(steps) < _FEWEST - 1:
            text = f"no variability: {source} can be trusted, and it takes {_FEWEST} in a row"
            return withheld | {"text": text}
        figures = (
            used.mean(),
            used.std(ddof=1),
            np.sqrt(np.mean(steps**2)),
            100 * np.sum(np.abs(steps) > 50) / (len(steps) + 1),
        )
        text = "mean interval {:.0f} ms, SDNN {:.1f} ms, RMSSD {:.1f} ms, pNN50 {:.1f}%"
        named = dict(zip(_FIGURES, map(float, figures), strict=True))
        return counts | named | {"text": f"variability: {text.format(*figures)}, from {source}"}


def _without_ectopics(intervals_ms: Floats) -> Floats:
    """NaN for each interval that is far from its neighbours, and for the one after a short one."""
    if not len(intervals_ms):
        return intervals_ms
    around = windows(np.pad(intervals_ms, _NEIGHBOURS, "reflect"), 2 * _NEIGHBOURS + 1)
    excess = intervals_ms / np.median(around, axis=1) - 1
    after_early = np.append(False, excess[:-1] < -_USUAL)
    return np.where((np.abs(excess) > _USUAL) | after_early, np.nan, intervals_ms)
