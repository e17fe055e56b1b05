"""What goes before and after a file, so that its first and last beats are found.

The detector learns from the beats that it has seen, and waits up to 2 s to be sure of one. So it is
given the file's start beforehand, and a quiet line afterwards.
"""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from biohush.apps.ecg.spec import BLOCK
from biohush.wire import LOST, RECONFIGURE
from biohush_host.apps.ecg.reference.leads import RAIL, Leads
from biohush_host.dsp.samples import Floats, Samples

HEAD_S = 8  # how much of the file `run_in` is given

# How near the end an event is left out. A QRS that is cut short would be given the wrong time.
CUT_S = {"beat": 0.04, "heart_rate": 0.04}

# The mains removers stay unused until the file begins, so its output is what a board would play.
RUN_IN_SETTINGS = {"cancel": "off"}

_SHORTEST_S = 5  # any less, when repeated, would make noise look like a rhythm
_RAMP_S = 0.4  # a step to another level would look like a QRS, and then like a rail
_SPLICE_S = 0.03  # the detector ignores 60 ms after a loss, and so a QRS that the start has cut
_RUN_OUT_S = 2.2
_DRIFT = 512  # counts a second: a flat line would be a lead that is off
_LIMIT = RAIL - 16  # so a margin adds nothing to the count of clipped samples


def run_in(head: Samples, rate_hz: int) -> Samples:
    """The file's start, less its hum and up to any lead-off, and a way back to its first sample.

    That is repeated to fill whole seconds and blocks, so the app's clocks keep their phase.
    """
    off = Leads(rate_hz, BLOCK).process(head[: len(head) // BLOCK * BLOCK])
    if any(off):
        head = head[: max(BLOCK * off.index(True) - rate_hz // 2, 0)]
    if len(head) < _SHORTEST_S * rate_hz:
        return head[:0]
    length, ramp = math.lcm(HEAD_S * rate_hz, BLOCK), round(_RAMP_S * rate_hz)
    pieces = np.array_split(head[: HEAD_S * rate_hz - ramp], 2 * len(head) // rate_hz)
    played = np.concatenate([piece - _hum(piece, len(piece), rate_hz) for piece in pieces])
    leaving, arriving = _beyond(played, ramp, rate_hz), _beyond(head[::-1], ramp, rate_hz)[::-1]
    turn = leaving + np.linspace(0, 1, ramp) * (arriving - leaving)
    repeated = np.resize(np.append(played, turn)[::-1], length)[::-1]
    return np.clip(repeated, -_LIMIT, _LIMIT).astype(np.int64)


def hand_over(settings: Mapping[str, str], rate_hz: int) -> list[tuple[int, str, str]]:
    """The changes that end a run-in, timed from the file's first sample."""
    splice = BLOCK * math.ceil(_SPLICE_S * rate_hz / BLOCK)
    return [(-splice, LOST, "0"), (0, "cancel", settings["cancel"]), (0, RECONFIGURE, "band")]


def run_out(tail: Samples, rate_hz: int) -> Samples:
    """A quiet line, for as long as the detector may wait."""
    line = _beyond(tail, round(_RUN_OUT_S * rate_hz), rate_hz)
    return np.clip(line, -_LIMIT, _LIMIT).astype(np.int64)


def _beyond(ecg: Samples, count: int, rate_hz: int) -> Floats:
    """What follows an ECG with nothing like a beat: its hum, on a ramp to a drifting baseline."""
    last = ecg[-rate_hz // 2 :]
    time_s = np.arange(1 - len(last), count + 1) / rate_hz
    hum = _hum(last, len(time_s), rate_hz)
    rest = last - hum[: len(last)]
    baseline = np.median(rest)
    line = np.interp(time_s, [0, _RAMP_S], [rest[-1], baseline])
    line -= math.copysign(_DRIFT, baseline) * time_s
    return (line + hum)[len(last) :]


def _hum(ecg: Samples | Floats, count: int, rate_hz: int) -> Floats:
    """The 50 and 60 Hz in a short stretch of ECG, for `count` samples from its start."""
    angles = 2 * np.pi * np.outer(np.arange(count) / rate_hz, (50, 60))
    waves = np.hstack([np.cos(angles), np.sin(angles)])
    slopes = np.diff(waves[: len(ecg)], axis=0), np.diff(ecg)  # which leave the wander out
    hum: Floats = waves @ np.linalg.lstsq(*slopes, rcond=None)[0]
    return hum
