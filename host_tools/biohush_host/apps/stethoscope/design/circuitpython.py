"""The stethoscope's bands as CircuitPython takes them: floats, and mostly for half the rate."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import scipy

from biohush_host.apps.stethoscope.design import bands
from biohush_host.dsp.design import biquad

SLOW_HZ = 4000

# At that rate the extended band has no upper edge, and there is no time to convolve for the others.
# So each is a series of combs, x[n] + x[n - k], whose nulls cover the stop band, and two of
# x[n] - a x[n - k], which lift the pass band's edge. Here are the former's k, then that k and a.
_COMBS = {
    "bell": ((1, 1, 1, 2, 2, 2, 3, 4, 5), 7, 0.22),
    "diaphragm": ((1, 1, 1, 1, 1, 1, 1, 2), 3, 0.26),
}
_DIAPHRAGM_EDGE = (2, 70)  # lower than usual, because its lift takes 2 dB from the lowest tones

_IIR_EDGES_HZ = {"bell": 200, "diaphragm": 520}
_IIR_LOW_PASS = (4, 0.5, 41)  # elliptic: order, then ripple and stop band in decibels


def at_full_rate(tables: Mapping[str, Any]) -> dict[str, Any]:
    """There is time only for the IIR bands."""
    return {"bands": {name: biquad.to_sos(rows).tolist() for name, rows in tables["bands"].items()}}


def at_half_rate() -> dict[str, Any]:
    """`bands` are rows for `sosfilt`, and `fir_bands` such rows, a gain and combs.

    `linear` leaves every low edge to offset removal.
    """
    iir: dict[str, list[list[float]]] = {"off": []}
    fir: dict[str, list[Any]] = {}
    for name, band in bands.BANDS.items():
        iir[name] = low_edge = bands.high_pass(band, SLOW_HZ).tolist()
        if name in _IIR_EDGES_HZ:
            high_edge = scipy.signal.ellip(
                *_IIR_LOW_PASS, _IIR_EDGES_HZ[name], fs=SLOW_HZ, output="sos"
            )
            iir[name] = low_edge + high_edge.tolist()
        if name == "diaphragm":
            low_edge = bands.high_pass(band._replace(high_pass=_DIAPHRAGM_EDGE), SLOW_HZ).tolist()
        fir[f"{name} fir"] = [low_edge, *_upper_edge(name, linear=False)]
        fir[f"{name} linear"] = [[], *_upper_edge(name, linear=True)]
    return {"bands": iir, "fir_bands": fir}


def taps(gain: float, combs: Sequence[Sequence[float]]) -> bands.Floats:
    """The impulse response of a gain and combs (k, c), each of which is x[n - k] + c x[n]."""
    response = np.array([gain])
    for delay, weight in combs:
        response = np.convolve(response, np.r_[weight, np.zeros(int(delay) - 1), 1])
    return response


def _upper_edge(name: str, linear: bool) -> tuple[float, list[list[float]]]:
    """A lift's zeros lie inside the unit circle. Its mirror image makes the pair symmetric."""
    if name not in _COMBS:
        return 1.0, []
    delays, lift_delay, lift = _COMBS[name]
    combs: list[list[float]] = [[delay, 1] for delay in delays]
    combs += [[lift_delay, -1 / lift], [lift_delay, -lift if linear else -1 / lift]]
    return float(1 / abs(np.fft.rfft(taps(1, combs), SLOW_HZ)).max()), combs
