"""Exact integer model of the folded FFT. Complex values are rows of (real, imaginary)."""

from collections.abc import Sequence

import numpy as np

from biohush_host.dsp.reference.fir import rounded
from biohush_host.dsp.samples import Samples

WINDOW_BITS, FORWARD_BITS, INVERSE_BITS = 15, 14, 8


def fold(samples: Samples, window: Samples) -> Samples:
    """The first half of the windowed samples as real parts, the second as imaginary."""
    return rounded(samples * window, WINDOW_BITS).reshape(2, -1).T


def rotations(twiddles: Sequence[int]) -> Samples:
    """For each (cos, sin), the matrix that multiplies a row by that complex number."""
    cos, sin = np.reshape(twiddles, (-1, 2)).T
    return np.array([[cos, sin], [-sin, cos]], dtype=np.int64).transpose(2, 0, 1)


def forward(frame: Samples, turns: Samples) -> Samples:
    """Reduce a polynomial modulo u^m - w and u^m + w, again and again: (a, b) → (a ± w b) / 2."""
    groups = 1
    while groups < len(frame):
        halves = frame.reshape(groups, 2, -1, 2)
        low, high = halves[:, 0], halves[:, 1]
        turned = high @ turns[groups - 1 : 2 * groups - 1]
        plus = rounded((low << FORWARD_BITS) + turned, FORWARD_BITS + 1)
        frame = np.concatenate((plus, low - plus), axis=1).reshape(-1, 2)
        groups *= 2
    return frame


def inverse(frame: Samples, turns: Samples) -> Samples:
    """The passes in reverse: (a, b) → (a + b, (a - b) / w)."""
    groups = len(frame) // 2
    while groups:
        halves = frame.reshape(groups, 2, -1, 2)
        plus, minus = halves[:, 0], halves[:, 1]
        high = rounded((plus - minus) @ turns[:groups], INVERSE_BITS)
        frame = np.concatenate((plus + minus, high), axis=1).reshape(-1, 2)
        turns, groups = turns[groups:], groups // 2
    return frame
