"""The published ADALINE table: how well EMG survives, by the filter's length."""

from __future__ import annotations

import numpy as np
from scipy import signal

from biohush_host.apps.swallow.synthetic import RATE_HZ, adc
from biohush_host.dsp.samples import Floats
from biohush_host.job import Job
from biohush_host.targets import open_target

# Length: correlation with the clean EMG, and error energy over its energy.
PUBLISHED = {
    10: (0.73, 0.75),
    20: (0.82, 0.44),
    40: (0.88, 0.26),
    60: (0.91, 0.19),
    80: (0.92, 0.16),
}

_SAMPLES = 2000
_SETTLED = 500
_SEEDS = range(8)
_HUM = 0.8
_EMG_RMS = 0.05
_FULL_SCALE = 32768


def _emg(seed: int) -> Floats:
    band = signal.butter(4, (20, 145), "bandpass", fs=RATE_HZ, output="sos")
    noise = signal.sosfilt(band, np.random.default_rng(seed).normal(size=_SAMPLES))
    return np.asarray(_FULL_SCALE * _EMG_RMS * noise / noise.std())


def measure(taps: int) -> tuple[float, float]:
    """The two figures for the integer ADALINE with its automatic step, averaged over seeds."""
    job = Job.create("swallow", {"cancel": "adaline", "band": "off", "taps": str(taps)})
    hum = _FULL_SCALE * _HUM * np.sin(2 * np.pi * 50 * np.arange(_SAMPLES) / RATE_HZ)
    figures = []
    for emg in map(_emg, _SEEDS):
        got = open_target("reference").run_all(job, adc(emg + hum)).output[_SETTLED:]
        wanted = emg[_SETTLED:]
        figures.append(
            (np.corrcoef(got, wanted)[0, 1], np.sum((got - wanted) ** 2) / (wanted @ wanted))
        )
    correlation, error = np.mean(figures, axis=0)
    return float(correlation), float(error)


def table() -> str:
    lines = ["| Taps | Correlation | published | Error | published |", "|---" * 5 + "|"]
    for taps, (correlation, error) in PUBLISHED.items():
        ours = measure(taps)
        lines.append(f"| {taps} | {ours[0]:.2f} | {correlation} | {ours[1]:.2f} | {error} |")
    return "\n".join(lines)
