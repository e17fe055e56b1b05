"""The ESP32's conversions between the stethoscope's rate and its I2S buses', at twice that."""

from __future__ import annotations

import numpy as np

from biohush_host.dsp.samples import BOTTOM_RAIL, TOP_RAIL, Samples

TAPS = np.array([3, 0, -25, 0, 150, 256, 150, 0, -25, 0, 3])  # a gain of 512


def decimate(frames: Samples) -> Samples:
    """Low-pass one channel, starting from silence, and keep the odd frames."""
    return _scaled(np.convolve(frames, TAPS)[1 : len(frames) : 2], 512)


def interpolate(samples: Samples) -> Samples:
    """Put a zero before each sample, and low-pass."""
    return _scaled(np.convolve(np.kron(samples, [0, 1]), TAPS)[: 2 * len(samples)], 256)


def _scaled(sums: Samples, divisor: int) -> Samples:
    return np.clip((sums + divisor // 2) // divisor, BOTTOM_RAIL, TOP_RAIL)
