"""Stretches a front end's rails to full scale, ahead of the app."""

from ulab import numpy as np

from biohush.ulab.sections import store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.kernels.calls import Calls


def calls(inputs: "list[np.ndarray]", low: int, high: int) -> "Calls":
    """Make each input read full scale at `low` and at `high`."""
    return [(_stretch, samples, (low + high) / 2, 65536 / (high - low)) for samples in inputs]


def _stretch(samples: np.ndarray, middle: float, slope: float) -> None:
    store((np.array(samples) - middle) * slope, samples)
