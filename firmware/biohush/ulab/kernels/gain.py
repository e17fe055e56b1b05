"""A saturating gain."""

from ulab import numpy as np

from biohush.ulab.sections import store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

ONE = 512  # the factor is rounded to Q9, as the viper kernel's is


def amplify(source: np.ndarray, target: np.ndarray, factor: "array[int]", count: int) -> None:
    """Scale a whole block of Q15 samples by `factor[0]`."""
    if factor[0] == ONE:
        target[:] = source
    else:
        store(np.array(source) * (factor[0] / ONE), target)
