"""The stethoscope's bands as CircuitPython takes them: floats, and mostly for half the rate."""

from collections.abc import Mapping
from typing import Any

from scipy import signal

from biohush_host.design import bands, biquad

SLOW_HZ = 4000

# At that rate the extended band has no upper edge. A tap takes 0.85% of the CPU, so the others are
# as short as 40 dB allows, and `linear` leaves every low edge to offset removal.
_FIR_SIZES = {"bell": (26, 5000, 29, 10), "diaphragm": (12, 3000, 13, 10)}

_IIR_EDGES_HZ = {"bell": 200, "diaphragm": 520}
_IIR_LOW_PASS = (4, 0.5, 41)  # elliptic: order, then ripple and stop band in decibels


def at_full_rate(tables: Mapping[str, Any]) -> dict[str, Any]:
    """There is time only for the IIR bands."""
    return {"bands": {name: biquad.to_sos(rows).tolist() for name, rows in tables["bands"].items()}}


def at_half_rate() -> dict[str, Any]:
    """`bands` are rows for `sosfilt`, and `fir_bands` such rows and the taps that follow them."""
    iir: dict[str, list[list[float]]] = {"off": []}
    fir = {}
    for name, band in bands.BANDS.items():
        low_edge = bands.high_pass(band, SLOW_HZ).tolist()
        sections, minimum, linear = [], [], []
        if name in _FIR_SIZES:
            short = bands.Band(band.high_pass, band.pass_hz, band.stop_hz, *_FIR_SIZES[name])
            minimum = bands.minimum_phase(short, SLOW_HZ).tolist()
            linear = bands.linear_phase(short, SLOW_HZ).tolist()
            edge_hz = _IIR_EDGES_HZ[name]
            sections = signal.ellip(*_IIR_LOW_PASS, edge_hz, fs=SLOW_HZ, output="sos").tolist()
        iir[name] = low_edge + sections
        fir[f"{name} fir"], fir[f"{name} linear"] = [low_edge, minimum], [[], linear]
    return {"bands": iir, "fir_bands": fir}
