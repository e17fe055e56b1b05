"""Carry out a fader's decision."""

from ulab import numpy as np

from biohush.stages.fader import FULL, Fader


def shares(fader: Fader, count: int) -> np.ndarray:
    """The current stage's share of each of a block's samples."""
    return np.linspace(fader.before / FULL, (fader.before + fader.slope) / FULL, count)
