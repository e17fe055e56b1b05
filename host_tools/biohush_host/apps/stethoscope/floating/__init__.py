"""The four cancellers of Jatupaiboon (2010) in floating point, for signals within ±1."""

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from biohush_host.dsp.samples import Floats

TAPS = 32
LMS_STEP = 0.01
NLMS_ALPHA = NLMS_DELTA = 0.005

SUBBANDS = 4
SUBBAND_LMS_STEP = 0.5
BANK_TAPS = 63  # the thesis does not give its bank
KAISER_BETA = 9.0


def lms(chest: Floats, ambient: Floats, taps: int = TAPS, step: float = LMS_STEP) -> Floats:
    """e = d - w·X; w += step e X."""
    vectors = tap_vectors(ambient, taps)
    return _adapt(chest, vectors, np.full(len(chest), step))


def nlms(chest: Floats, ambient: Floats, taps: int = TAPS) -> Floats:
    """e = d - w·X; w += alpha e X / (delta + X·X)."""
    vectors = tap_vectors(ambient, taps)
    return _adapt(chest, vectors, NLMS_ALPHA / (NLMS_DELTA + (vectors**2).sum(axis=1)))


def subband_lms(chest: Floats, ambient: Floats) -> Floats:
    pairs = zip(analyse(chest), analyse(ambient), strict=True)
    return synthesise([lms(d, x, TAPS // SUBBANDS, SUBBAND_LMS_STEP) for d, x in pairs], len(chest))


def subband_nlms(chest: Floats, ambient: Floats) -> Floats:
    pairs = zip(analyse(chest), analyse(ambient), strict=True)
    return synthesise([nlms(d, x, TAPS // SUBBANDS) for d, x in pairs], len(chest))


def tap_vectors(samples: Floats, taps: int) -> Floats:
    """A row for each sample: it and those before it."""
    return sliding_window_view(np.pad(samples, (taps - 1, 0)), taps)


def analyse(samples: Floats) -> list[Floats]:
    """Equal bands, each decimated by their number."""
    return [scipy.signal.upfirdn(taps, samples, down=SUBBANDS) for taps in _bank()]


def synthesise(bands: list[Floats], count: int) -> Floats:
    """Undo `analyse`, and take off the two banks' delay."""
    pairs = zip(_bank(), bands, strict=True)
    total = sum(
        scipy.signal.upfirdn(SUBBANDS * taps[::-1], band, up=SUBBANDS) for taps, band in pairs
    )
    return np.asarray(total)[BANK_TAPS - 1 :][:count]


def _adapt(wanted: Floats, vectors: Floats, steps: Floats) -> Floats:
    weights, errors = np.zeros(vectors.shape[1]), np.empty(len(wanted))
    for n, vector in enumerate(vectors):
        errors[n] = error = wanted[n] - weights @ vector
        weights += steps[n] * error * vector
    return errors


def _bank() -> Floats:
    """A cosine-modulated pseudo-QMF bank, whose prototype has half its power at the band's edge."""

    def prototype(cutoff: float) -> Floats:
        return np.asarray(scipy.signal.firwin(BANK_TAPS, cutoff, window=("kaiser", KAISER_BETA)))

    def excess_power(cutoff: float) -> float:
        return float(
            abs(scipy.signal.freqz(prototype(cutoff), worN=[edge * np.pi])[1][0]) ** 2 - 0.5
        )

    edge = 0.5 / SUBBANDS
    low_pass = prototype(scipy.optimize.brentq(excess_power, edge, 2 * edge))
    band, time = np.arange(SUBBANDS)[:, None], np.arange(BANK_TAPS) - (BANK_TAPS - 1) / 2
    phase = (2 * band + 1) * edge * np.pi * time + (-1) ** band * np.pi / 4
    return np.asarray(2 * low_pass * np.cos(phase))
