"""The conversions between the stethoscope's rate and an I2S bus's, at twice that."""

from __future__ import annotations

import numpy as np

from biohush_host.dsp.reference.jit import jit
from biohush_host.dsp.samples import BOTTOM_RAIL, TOP_RAIL, Samples

NEAR, MIDDLE, FAR = 150, -25, 3
SHELF_BITS = 6
TAPS = np.array([FAR, 0, MIDDLE, 0, NEAR, 256, NEAR, 0, MIDDLE, 0, FAR])  # a gain of 512


def decimate(words: Samples, gain_db: int = 0, shelf: bool = False) -> Samples:
    """Q15 samples from one microphone's 24-bit words, starting from silence."""
    halved = np.convolve(words // 4, TAPS)[1 : len(words) : 2] // 512
    if shelf:
        _lift(halved)
    return _scaled(halved * 2 ** (gain_db // 6), 64)


@jit
def _lift(samples: Samples) -> None:
    """Add twice a first-order low-pass, whose time constant is 64 samples."""
    total = 0
    for n in range(len(samples)):
        total += samples[n] - total // 2**SHELF_BITS
        samples[n] += 2 * total // 2**SHELF_BITS


def interpolate(samples: Samples) -> Samples:
    """Put a zero before each sample, and low-pass."""
    return _scaled(np.convolve(np.kron(samples, [0, 1]), TAPS)[: 2 * len(samples)], 256)


def _scaled(sums: Samples, divisor: int) -> Samples:
    return np.clip((sums + divisor // 2) // divisor, BOTTOM_RAIL, TOP_RAIL)
