"""The tables of the frequency-domain Kalman canceller.

Boards store the keys, so those cannot change. In them a `doubt` is the logarithm of an error
covariance, an `alarm` is a threshold of coherence, and `shares` are the taps' step sizes.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from biohush_host.apps.stethoscope.reference.kalman import ONE, SHARE_BITS
from biohush_host.dsp.reference.fft import FORWARD_BITS, INVERSE_BITS, WINDOW_BITS

FRAME = 128
TAPS = 48
DELAY = 8  # samples by which the ambient microphone may lag the chest microphone
WINDOW_PEAK = 0.69  # keeps the FFT's moduli under 2**15
TAPER = 34  # samples at each end of the error's window
EARLY_TAPS = 18  # these learn at the full rate; a chestpiece's ringing dies away after them
RING_TAPS = 11.0

# A band's error covariance at the start and at its least, in octaves below the greatest.
INITIAL_COVARIANCE = -4
LEAST_COVARIANCE = -19
PROTECTED_LEAST_COVARIANCE = -14  # in a reverberant room the best filter never stops moving
LEAK_PENALTY = 4  # octaves by which the leak filter's greatest error covariance is lower still
INITIAL_LEAK_COVARIANCE = -1
AMBIENT_TAPERS = [40, 20]  # samples at the start and the end of the ambient signal's window
WINDOW_RATIO = 12  # eighths of an octave taken off a band's ratio, as that window is the longer

# The coherence of the steps' signs above which the error covariance rises. Chance gives 0.067.
BAND_THRESHOLD = 0.35
MEAN_THRESHOLD = 0.09

POWER_FLOOR = 16  # a little below what the ADC's own noise puts in a band


def tables() -> dict[str, Any]:
    """What `biohush.stages.kalman.kalman_canceller` needs."""
    bins = FRAME // 2
    turns = root_angles(bins)[-1]
    late = np.maximum(np.arange(TAPS) - EARLY_TAPS, 0)
    return {
        "delay": DELAY,
        "window": round(WINDOW_PEAK * 2**WINDOW_BITS),
        "error_window": _integers(WINDOW_PEAK * 2**WINDOW_BITS * _error_window()),
        "order": np.argsort(np.minimum(turns, 1 - turns)).tolist(),
        "shares": _integers(2**SHARE_BITS * np.exp(-late / RING_TAPS)),
        "first_doubt": INITIAL_COVARIANCE * ONE,
        "least_doubt": LEAST_COVARIANCE * ONE,
        "band_alarm": round(BAND_THRESHOLD * ONE),
        "mean_alarm": round(MEAN_THRESHOLD * ONE),
        "power_floor": POWER_FLOOR,
        **twiddles(bins),
    }


def protection() -> dict[str, Any]:
    """What `biohush.stages.protected.protected_canceller` needs, over and above `tables`."""
    shares = tables()["shares"]  # noise seldom reaches the chest first, so early taps learn slowly
    return {
        "shares": [share // 2 for share in shares[:DELAY]] + shares[DELAY:],
        "least_doubt": PROTECTED_LEAST_COVARIANCE * ONE,
        "tapers": AMBIENT_TAPERS,
        "window_ratio": WINDOW_RATIO,
        "first_leak_doubt": INITIAL_LEAK_COVARIANCE * ONE,
        "leak_caution": LEAK_PENALTY,
    }


def root_angles(bins: int) -> list[NDArray[np.float64]]:
    """Angles in turns: of j, of its two square roots, of theirs, and so on down to the bins."""
    levels = [np.array([0.25])]
    while len(levels[-1]) < bins:
        levels.append(np.add.outer(levels[-1] / 2, (0, 0.5)).ravel())
    return levels


def twiddles(bins: int) -> dict[str, list[int]]:
    """For each pass, the first of each pair of roots: Q14 going forward, Q8 conjugates back."""
    passes = [np.exp(2j * np.pi * level[::2]) for level in root_angles(bins)[1:]]
    return {
        "forward": _integers(2**FORWARD_BITS * np.concatenate(passes).view(float)),
        "inverse": _integers(2**INVERSE_BITS * np.concatenate(passes[::-1]).conj().view(float)),
    }


def _error_window() -> NDArray[np.float64]:
    """Zero over the first TAPS samples, so that correlating by FFT does not wrap round."""
    position = np.arange(FRAME - TAPS) + 0.5
    from_edge = np.minimum(position, position[::-1])
    return np.pad(np.sin(np.pi / 2 * np.minimum(from_edge / TAPER, 1)), (TAPS, 0))


def _integers(values: NDArray[np.float64]) -> list[int]:
    return [int(value) for value in np.rint(values)]
