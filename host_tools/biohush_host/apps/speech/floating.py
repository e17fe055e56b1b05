"""The 18 time-domain EMG features as the textbooks define them (Pothirat 2014)."""

import numpy as np
from numpy.typing import ArrayLike

LOG_FLOOR = 1.0


def features(window: ArrayLike, threshold: float) -> dict[str, float]:
    """One channel's window. The threshold and LOG's floor are in the samples' units."""
    x = np.asarray(window, dtype=float)
    n, size, d = len(x), np.abs(x), np.diff(x)
    i = np.arange(1, n + 1)
    early, late = i < n / 4, i > 3 * n / 4
    values = {
        "IEMG": size.sum(),
        "MAV": size.mean(),
        "MAV1": np.mean(np.where(early | late, 0.5, 1) * size),
        "MAV2": np.mean(np.select([early, late], [4 * i / n, 4 * (n - i) / n], 1) * size),
        "SSI": np.sum(x**2),
        "VAR": np.sum(x**2) / (n - 1),
        "RMS": np.sqrt(np.mean(x**2)),
        "TM3": abs(np.mean(x**3)),
        "TM4": np.mean(x**4),
        "TM5": abs(np.mean(x**5)),
        "LOG": np.exp(np.mean(np.log(np.maximum(size, LOG_FLOOR)))),
        "WL": np.abs(d).sum(),
        "AAC": np.abs(d).sum() / n,
        "DASDV": np.sqrt(np.sum(d**2) / (n - 1)),
        "ZC": np.sum((x[:-1] * x[1:] < 0) & (np.abs(d) >= threshold)),
        "SSC": np.sum((x[1:-1] - x[:-2]) * (x[1:-1] - x[2:]) >= threshold),
        "WAMP": np.sum(np.abs(d) >= threshold),
        "MYOP": np.mean(size >= threshold),
    }
    return {name: float(value) for name, value in values.items()}
