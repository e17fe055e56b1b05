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
_LEEWAY_HZ = 0.02  # a basis this far off misplaces the fundamental by less than -50 dB


class Frames:
    """One frame of every channel, and the cosines and sines that they share.

    For each frame: `tune`, then for each channel `predict`, `subtract` block by block, `measure`.
    Phasors are (cosine, sine) pairs of weights, in counts with 4 fractional bits.
    """

    def __init__(self, table: "Tables", channels: int, max_harmonics: int) -> None:
        self.length = length = len(table["window"])
        self._window = np.array(table["window"]) * (4 * _PHASOR_ONE / _WINDOW_ONE / length)
        self._waves = [np.zeros(length) for _ in range(channels)]
        self._room = np.zeros((2 * max_harmonics, length))  # later the heap is in small pieces
        self._leeway = (1 << 28) * _LEEWAY_HZ // table["rate_hz"]
        self._harmonics = self._step = 0

    def tune(self, phase: int, step: int, harmonics: int) -> None:
        """Start a frame at `phase`, advancing by `step` a sample; both are in turns, Q28.

        The basis has phase 0 at the frame's middle, and lasts until the frequency has drifted.
        Each frame only turns the phasors.
        """
        stale = harmonics != self._harmonics or abs(step - self._step) > self._leeway
        self._harmonics = harmonics
        if not harmonics:
            return
        if stale:
            self._make_basis(step)
        angles = self._orders * (phase * _RADIANS + step * _RADIANS * (self.length - 1) / 2)
        self._cosines, self._sines = np.cos(angles), np.sin(angles)

    def predict(self, channel: int, weights: "array[int]") -> None:
        if self._harmonics:
            counts = np.array(list(weights[: 2 * self._harmonics])) / _PHASOR_ONE
            self._waves[channel] = np.dot(self._basis.T, self._turned(counts, self._sines))

    def subtract(self, channel: int, start: int, source: np.ndarray, target: np.ndarray) -> None:
        """Clean the block that begins `start` samples into the frame."""
        if not self._harmonics:
            target[:] = source
            return
        wave, end = self._waves[channel], start + len(source)
        # ulab reads int16 as unsigned when it takes floats from it, so convert first.
        store(np.array(source) - wave[start:end], target)
        wave[start:end] = target

    def measure(self, channel: int, errors: "array[int]") -> None:
        """Fill `errors` with the phasors that remain in the cleaned frame."""
        if self._harmonics:
            rest = self._waves[channel]
            found = np.dot(self._basis, (rest - np.mean(rest)) * self._window)
            for slot, value in enumerate(self._turned(found, -self._sines)):
                errors[slot] = round(value)

    def _make_basis(self, step: int) -> None:
        self._step = step
        self._orders = np.array(range(1, self._harmonics + 1))
        self._basis = self._room[: 2 * self._harmonics]
        edge = step * _RADIANS * (self.length - 1) / 2
        angles = np.linspace(-edge, edge, self.length)
        for row in range(self._harmonics):
            self._basis[2 * row] = np.cos(angles * (row + 1))
            self._basis[2 * row + 1] = np.sin(angles * (row + 1))

    def _turned(self, phasors: np.ndarray, sines: np.ndarray) -> np.ndarray:
        """In place: from the oscillator's phase to the basis's or, with `sines` negated, back."""
        real, imaginary = phasors[::2], phasors[1::2]
        turned = real * self._cosines + imaginary * sines
        phasors[1::2] = imaginary * self._cosines - real * sines
        phasors[::2] = turned
        return phasors
