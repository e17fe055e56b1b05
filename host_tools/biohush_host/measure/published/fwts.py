"""FWTS against RMS under the three published kinds of noise, judged by detection.

The published comparison is a ratio of values. That flatters FWTS, which grows as the sixth power of
amplitude: any power of RMS would do as well. Detection is blind to such powers.
"""

from __future__ import annotations

import numpy as np

from biohush_host.apps.swallow.floating import fwts
from biohush_host.apps.swallow.synthetic import RATE_HZ, muscle
from biohush_host.dsp.samples import Floats

_WINDOWS = 4000
_WINDOW = 128
_SNRS_DB = (-6, -3, 0)
_FALSE_ALARMS = 0.01
_SEED = 1


def _noises(rng: np.random.Generator) -> dict[str, Floats]:
    """Windows of each kind, of unit RMS on average. Their level varies as a room's does."""
    count = _WINDOWS * _WINDOW
    kinds = {
        "white": rng.normal(size=count),
        "sinusoid": np.sin(2 * np.pi * 50 * np.arange(count) / RATE_HZ),
        "periodic random": np.resize(rng.normal(size=RATE_HZ // 4), count),
    }
    wander = rng.uniform(0.9, 1.1, (_WINDOWS, 1))
    return {name: wander * (x / x.std()).reshape(-1, _WINDOW) for name, x in kinds.items()}


def detected(snr_db: float) -> dict[str, tuple[float, float]]:
    """For each noise, the share of EMG windows that (RMS, FWTS) find at 1% false alarms."""
    rng = np.random.default_rng(_SEED)
    emg = 10 ** (snr_db / 20) * muscle(_WINDOWS * _WINDOW, rng).reshape(-1, _WINDOW)
    shares = {}
    for name, noise in _noises(rng).items():
        both = np.stack([noise, noise + emg])
        by_rms, by_fwts = (
            float(np.mean(active > np.quantile(rest, 1 - _FALSE_ALARMS)))
            for rest, active in (np.sqrt(np.mean(both**2, axis=-1)), fwts(both, RATE_HZ))
        )
        shares[name] = (by_rms, by_fwts)
    return shares


def table() -> str:
    results = [detected(snr_db) for snr_db in _SNRS_DB]
    heads = " | ".join(f"{snr_db} dB: RMS | FWTS" for snr_db in _SNRS_DB)
    lines = [f"| Noise | {heads} |", "|---" * (1 + 2 * len(_SNRS_DB)) + "|"]
    for name in results[0]:
        cells = " | ".join(f"{share:.0%}" for result in results for share in result[name])
        lines.append(f"| {name} | {cells} |")
    return "\n".join(lines)
