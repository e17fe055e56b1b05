"""Exact integer model of the FIR filter."""

import numpy as np

from biohush_host.dsp.samples import Samples


def saturate(values: Samples) -> Samples:
    return np.minimum(np.maximum(values, -32768), 32767)


def rounded(values: Samples, bits: int) -> Samples:
    """values / 2^bits to the nearest integer, halves upwards."""
    return (values + (1 << bits) // 2) >> bits


def convolve(history: Samples, taps: Samples, bits: int) -> Samples:
    """y[n] = Σ taps[k] x[n - k] / 2^bits, wherever `history` holds every term."""
    return saturate(rounded(np.convolve(history, taps, "valid"), bits))
