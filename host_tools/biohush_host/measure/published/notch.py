"""The published notch experiments: depth, and the PSNR of an ECG of 1 V under 0.1 V of hum."""

from __future__ import annotations

import numpy as np

from biohush_host.apps.ecg.synthetic import heart
from biohush_host.dsp.samples import Floats, adc
from biohush_host.job import Job
from biohush_host.targets import open_target

# The remover, the hum's frequency, and the published PSNR in dB.
PUBLISHED = (
    ("off", 50, 25.94),
    ("notch", 50, 31.52),
    ("tracking", 50, 31.64),
    ("tracking", 55, 31.28),
    ("tracking", 60, 31.12),
)
PUBLISHED_DEPTH_DB = 35

_RATE_HZ = 488
_SECONDS = 20
_SETTLED = 5 * _RATE_HZ
_STEP = 256  # one level of the published 8-bit converter, in Q15


def _cleaned(method: str, levels: Floats) -> Floats:
    """In and out through 8-bit converters, as published."""
    job = Job.create("ecg", {"cancel": method, "band": "off", "rate": str(_RATE_HZ)})
    output = open_target("reference").run_all(job, adc(_STEP * np.rint(levels))).output
    return np.asarray(np.rint(output / _STEP))[_SETTLED:]


def _hum(hz: float) -> Floats:
    return np.sin(2 * np.pi * hz * np.arange(_SECONDS * _RATE_HZ) / _RATE_HZ)


def psnr_db(method: str, hz: float) -> float:
    """The converter's range is not given, so it is the one that yields the published input PSNR."""
    ecg = heart(_SECONDS, _RATE_HZ)[0]
    volts = (ecg - ecg.min()) / np.ptp(ecg) - 0.5
    levels_per_volt = 255 / 1.4
    got = _cleaned(method, levels_per_volt * (volts + 0.1 * _hum(hz)))
    return float(10 * np.log10(255**2 / np.mean((got - levels_per_volt * volts[_SETTLED:]) ** 2)))


def depth_db() -> float:
    """Of the fixed notch, for 50 Hz at nearly full scale, with the output at its own 12 bits."""
    job = Job.create("ecg", {"cancel": "notch", "band": "off", "rate": str(_RATE_HZ)})
    hum = _STEP * np.rint(120 * _hum(50))
    output = open_target("reference").run_all(job, adc(hum)).output
    return float(20 * np.log10(hum.std() / output[_SETTLED:].std()))


def table() -> str:
    lines = ["| Experiment | biohush, dB | published, dB |", "|---|---|---|"]
    lines.append(f"| depth of `notch` at 50 Hz | {depth_db():.1f} | {PUBLISHED_DEPTH_DB} |")
    rows = [*PUBLISHED, ("auto", 50, "")]
    for method, hz, published in rows:
        lines.append(f"| PSNR, `{method}`, {hz} Hz | {psnr_db(method, hz):.1f} | {published} |")
    return "\n".join(lines)
