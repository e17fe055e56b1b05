"""Exact integer model of the 18 EMG features, as levels. Python's ints hold the sums whole."""

import numpy as np

from biohush_host.dsp.reference.levels import OCTAVE, log2
from biohush_host.dsp.samples import Samples

NAMES = (
    *("IEMG", "MAV", "MAV1", "MAV2", "SSI", "VAR", "RMS", "TM3", "TM4", "TM5", "LOG"),
    *("WL", "AAC", "DASDV", "ZC", "SSC", "WAMP", "MYOP"),
)
RMS = NAMES.index("RMS")


def window_levels(x: Samples, threshold: int) -> list[int]:
    """The features of one window of one channel, in the order of NAMES."""
    n, size, step = len(x), np.abs(x), np.diff(x)
    per_n, per_n_less_one = log2(n), log2(n - 1)
    i = np.arange(1, n + 1)
    ramp = np.minimum(np.minimum(i, n - i), n // 4)
    big_step = np.abs(step) >= threshold
    exact = x.astype(object)

    def total(terms: np.ndarray) -> int:
        return log2(abs(int(terms.sum())))

    return [
        total(size),
        total(size) - per_n,
        total(size * np.where(ramp == n // 4, 2, 1)) - OCTAVE - per_n,
        total(size * ramp) + 2 * OCTAVE - 2 * per_n,
        total(x**2),
        total(x**2) - per_n_less_one,
        (total(x**2) - per_n) // 2,
        total(x**3) - per_n,
        total(exact**4) - per_n,
        total(exact**5) - per_n,
        _log_product(size) // n,
        total(np.abs(step)),
        total(np.abs(step)) - per_n,
        (total(step**2) - per_n_less_one) // 2,
        total((x[:-1] * x[1:] < 0) & big_step),
        total(-step[:-1] * step[1:] >= threshold),
        total(big_step),
        total(size >= threshold) - per_n,
    ]


def attempt_levels(clean: Samples, thresholds: list[int], window: int) -> Samples:
    """Levels shaped [window, channel, feature], from whole windows shaped [sample, channel]."""
    windows = clean.reshape(-1, window, len(thresholds)).transpose(0, 2, 1)
    return np.array([list(map(window_levels, channels, thresholds)) for channels in windows])


def _log_product(sizes: Samples) -> int:
    """The level of the product, kept to 15 significant bits after each factor."""
    mantissa, exponent = 2**14, -14
    for size in np.maximum(sizes, 1).tolist():
        mantissa *= size
        spare = mantissa.bit_length() - 15
        mantissa, exponent = mantissa >> spare, exponent + spare
    return log2(mantissa) + exponent * OCTAVE
