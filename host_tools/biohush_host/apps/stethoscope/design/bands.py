"""The stethoscope's listening bands as FIR filters, of minimum phase and of linear phase.

A band's table is a pair: the biquad that comes first, if it has one, and then its taps.
"""

from typing import NamedTuple

import numpy as np
import scipy

from biohush.apps.stethoscope.spec import RATE_HZ
from biohush_host.dsp.design import biquad
from biohush_host.dsp.design.cache import cached
from biohush_host.dsp.samples import Floats

TAP_BITS = 14
LINEAR_WEIGHT = 6  # of the stop band's ripple against the pass band's, in amplitude
GRID = 2**14  # frequencies at which a response is taken


class Band(NamedTuple):
    """What a band passes and stops, and the taps that its upper edge takes with each filter."""

    high_pass: tuple[int, float]  # a Butterworth's order and corner
    pass_hz: float
    stop_hz: float
    fir_taps: int
    fir_weight: float  # of the stop band's ripple against the pass band's, in power
    linear_taps: int


# The FIR kernel takes taps in eights, so each count is a multiple of 8 or just under one.
BANDS = {
    "bell": Band((1, 14), 200, 400, 64, 3000, 71),
    "diaphragm": Band((2, 86), 500, 1000, 32, 700, 31),
    "extended": Band((1, 14), 2000, 2600, 24, 700, 23),
}

# A linear-phase edge at 30 Hz would delay by over 20 ms, so only the diaphragm's low edge has one.
LOW_EDGE_TAPS = 111
LOW_EDGE_HZ = 70


@cached
def tables() -> dict[str, list[list[int]]]:
    """Each band with each FIR filter, under the name that `spec.band_filter` gives it."""
    made = {}
    for name, band in BANDS.items():
        linear = _with_low_edge(linear_phase(band)) if name == "diaphragm" else linear_phase(band)
        made[f"{name} fir"] = [biquad.quantise(high_pass(band)), _quantise(minimum_phase(band))]
        made[f"{name} linear"] = [[], _quantise(linear)]
    return made


def high_pass(band: Band, rate_hz: int = RATE_HZ) -> Floats:
    """The band's lower edge, as one second-order section."""
    return np.asarray(scipy.signal.butter(*band.high_pass, "highpass", fs=rate_hz, output="sos"))


def linear_phase(band: Band) -> Floats:
    """The band's upper edge, symmetric and with equal ripples (Parks and McClellan, 1972)."""
    return _unit_peak(_equiripple(band, band.linear_taps, LINEAR_WEIGHT))


def minimum_phase(band: Band) -> Floats:
    """The band's upper edge with the least delay (Herrmann and Schuessler, 1970).

    Design the power response, raise it until it is nowhere negative, and factor it.
    """
    middle = band.fir_taps - 1
    power = _equiripple(band, 2 * middle + 1, band.fir_weight)
    centred = np.roll(np.pad(power, (0, GRID - len(power))), -middle)
    power[middle] -= 1.02 * np.fft.rfft(centred).real.min()
    return _unit_peak(scipy.signal.minimum_phase(power, n_fft=GRID))


def _equiripple(band: Band, taps: int, stop_weight: float) -> Floats:
    edges = (0, band.pass_hz, band.stop_hz, RATE_HZ / 2)
    return np.asarray(scipy.signal.remez(taps, edges, (1, 0), weight=(1, stop_weight), fs=RATE_HZ))


def _with_low_edge(taps: Floats) -> Floats:
    """Subtract a narrow low-pass of the same delay, and of the same gain at 0 Hz."""
    lowest = scipy.signal.firwin(LOW_EDGE_TAPS, LOW_EDGE_HZ, window=("kaiser", 1), fs=RATE_HZ)
    return _unit_peak(np.pad(taps, (LOW_EDGE_TAPS - len(taps)) // 2) - taps.sum() * lowest)


def _unit_peak(taps: Floats) -> Floats:
    return np.asarray(taps / abs(np.fft.rfft(taps, GRID)).max())


def _quantise(taps: Floats) -> list[int]:
    return [round(tap * 2**TAP_BITS) for tap in taps]
