"""The sample-rate half of the mains remover: make a frame of hum, and measure what is left."""

from ulab import numpy as np

from biohush.ulab.sections import store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from biohush.settings import Tables

_RADIANS = 2 * np.pi / (1 << 28)  # in a unit of phase
_PHASOR_ONE = 16
_WINDOW_ONE = 1 << 14


class Frames:
    """One frame of every channel, and the cosines and sines that they share.

    For each frame: `tune`, then for each channel `predict`, `subtract` block by block, `measure`.
    Phasors are (cosine, sine) pairs of weights, in counts with 4 fractional bits.
    """

    def __init__(self, table: "Tables", channels: int, max_harmonics: int) -> None:
        self.length = length = len(table["window"])
        self._window = np.array(table["window"]) * (4 * _PHASOR_ONE / _WINDOW_ONE / length)
        self._times = np.linspace(0, length - 1, length)
        self._waves: list[np.ndarray] = [np.zeros(length) for _ in range(channels)]
        self._basis: np.ndarray | None = None

    def tune(self, phase: int, step: int, harmonics: int) -> None:
        """Start a frame at `phase`, advancing by `step` a sample; both are in turns, Q28.

        Chebyshev's recurrence gives each harmonic from the two below it, at a third of the cost.
        """
        self._basis = None
        if not harmonics:
            return
        angles = self._times * (step * _RADIANS) + phase * _RADIANS
        cosines = np.cos(angles)
        below = np.concatenate((np.ones(self.length), np.zeros(self.length)))
        rows = [np.concatenate((cosines, np.sin(angles)))]
        twice = np.concatenate((cosines, cosines)) * 2.0
        while len(rows) < harmonics:
            rows.append(twice * rows[-1] - below)
            below = rows[-2]
        self._basis = np.concatenate(tuple(rows)).reshape((2 * harmonics, self.length))

    def predict(self, channel: int, weights: "array[int]") -> None:
        if self._basis is not None:
            counts = np.array(list(weights[: len(self._basis)])) / _PHASOR_ONE
            self._waves[channel] = np.dot(self._basis.T, counts)

    def subtract(self, channel: int, start: int, source: np.ndarray, target: np.ndarray) -> None:
        """Clean the block that begins `start` samples into the frame."""
        if self._basis is None:
            target[:] = source
            return
        wave, end = self._waves[channel], start + len(source)
        # ulab reads int16 as unsigned when it takes floats from it, so convert first.
        store(np.array(source) - wave[start:end], target)
        wave[start:end] = target

    def measure(self, channel: int, errors: "array[int]") -> None:
        """Fill `errors` with the phasors that remain in the cleaned frame."""
        if self._basis is None:
            return
        rest = self._waves[channel]
        for slot, value in enumerate(np.dot(self._basis, (rest - np.mean(rest)) * self._window)):
            errors[slot] = round(value)
