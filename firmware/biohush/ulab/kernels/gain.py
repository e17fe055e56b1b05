"""A saturating gain."""

from ulab import numpy as np

from biohush.ulab.sections import store

_ONE = 512  # the factor is rounded to Q9, as the viper kernel's is


def amplify(source: np.ndarray, target: np.ndarray, hundredths: int, count: int) -> None:
    """Scale a whole block of Q15 samples."""
    factor = (_ONE * hundredths + 50) // 100
    if factor == _ONE:
        target[:] = source
    else:
        store(np.array(source) * (factor / _ONE), target)
