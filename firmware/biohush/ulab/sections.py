"""Second-order sections for `sosfilt`, and the way back from floats to a block."""

from ulab import numpy as np
from ulab.scipy.signal import sosfilt

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

_TOP = 32767.0
_BOTTOM = -32768.0


class Sections:
    """An IIR filter in floating point.

    Rows of SciPy's coefficients in series, with their state. No rows pass a signal as it is.
    """

    def __init__(self, rows: "Sequence[Sequence[float]]") -> None:
        self.rows = rows
        self._state = np.zeros((max(len(rows), 1), 2))

    def run(self, signal: np.ndarray) -> np.ndarray:
        if self.rows:
            signal, self._state = sosfilt(self.rows, signal, zi=self._state)
        return signal

    def reset(self) -> None:
        self._state[:] = 0.0


def store(signal: np.ndarray, target: np.ndarray) -> None:
    """Round and saturate floats into a block."""
    if np.max(signal) > _TOP or np.min(signal) < _BOTTOM:  # cheaper than always clipping
        signal = np.clip(signal, _BOTTOM, _TOP)
    target[:] = np.array(signal, dtype=np.int16)
