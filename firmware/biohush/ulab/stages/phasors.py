"""The mains remover's work on samples: synthesise a frame of hum, and measure the residual."""

from math import cos, sin

from ulab import numpy as np

from biohush.kernels.oscillator import HARMONICS, PHASE, POSITION, STEP
from biohush.ulab.sections import store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Sequence

    from biohush.kernels.calls import Call, Calls
    from biohush.settings import Tables
    from biohush.stages.hum_oscillator import Oscillator

_RADIANS = 2 * np.pi / (1 << 28)  # in a unit of phase
_PHASOR_ONE = 16
_WINDOW_ONE = 1 << 14
_TOLERANCE_HZ = 0.02  # a basis this far off misplaces the fundamental by less than -50 dB


class Frames:
    """One frame of every channel, and the cosines and sines that they share.

    For each frame: `predict`, then for each channel `subtract` block by block, and `measure`.
    Phasors are (cosine, sine) pairs of weights, in counts with 4 fractional bits.
    """

    def __init__(
        self, table: "Tables", oscillator: "Oscillator", channels: int, max_harmonics: int
    ) -> None:
        self._oscillator = oscillator.state
        self.length = length = len(table["window"])
        self._window = np.array(table["window"]) * (4 * _PHASOR_ONE / _WINDOW_ONE / length)
        self._waves = [np.zeros(length) for _ in range(channels)]
        self._storage = np.zeros((2 * max_harmonics, length))  # made before the heap fragments
        self._tolerance = (1 << 28) * _TOLERANCE_HZ // table["rate_hz"]
        self._harmonics = self._step = 0

    def predict(self, weights: "list[array[int]]") -> "Calls":
        return [(self._predict, weights)]

    def subtraction(self, channel: int, source: np.ndarray, target: np.ndarray) -> "Call":
        return self.subtract, channel, source, target

    def measure(self, channel: int, errors: "array[int]") -> "Calls":
        return [(self._measure, channel, errors)]

    def _predict(self, weights: "list[array[int]]") -> None:
        """Synthesise each channel's frame of hum.

        The basis has phase 0 at the frame's middle, and is kept until the frequency has drifted.
        For each frame, only the phasors are rotated to the oscillator's phase.
        """
        state = self._oscillator
        phase, step, harmonics = state[PHASE], state[STEP], state[HARMONICS]
        stale = harmonics != self._harmonics or abs(step - self._step) > self._tolerance
        self._harmonics = harmonics
        if not harmonics:
            return
        if stale:
            self._make_basis(step)
        angle = phase * _RADIANS + step * _RADIANS * (self.length - 1) / 2
        self._rotation = cos(angle), sin(angle)
        for channel in range(len(weights)):
            counts = self._rotated(weights[channel], 1, 1 / _PHASOR_ONE)
            self._waves[channel] = np.dot(self._transposed, np.array(counts))

    def subtract(self, channel: int, source: np.ndarray, target: np.ndarray) -> None:
        """Clean the block that is next in the frame."""
        if not self._harmonics:
            target[:] = source
            return
        start = self._oscillator[POSITION]
        # ulab reads int16 as unsigned when it takes floats from it, so convert first.
        wave, end, residual = self._waves[channel], start + len(source), np.array(source)
        if len(source) == self.length:  # avoid slices, which allocate
            residual -= wave
            self._waves[channel] = residual
        else:
            residual -= wave[start:end]
            wave[start:end] = residual
        store(residual, target)

    def _measure(self, channel: int, errors: "array[int]") -> None:
        """Fill `errors` with the phasors that remain in the cleaned frame."""
        residual = self._waves[channel]
        residual -= np.mean(residual)
        residual *= self._window
        for slot, value in enumerate(self._rotated(np.dot(self._basis, residual).tolist(), -1, 1)):
            errors[slot] = round(value)

    def _make_basis(self, step: int) -> None:
        self._step = step
        self._basis = self._storage[: 2 * self._harmonics]
        self._transposed = self._basis.T
        edge = step * _RADIANS * (self.length - 1) / 2
        angles = np.linspace(-edge, edge, self.length)
        for row in range(self._harmonics):
            multiples = angles * (row + 1)
            self._basis[2 * row] = np.cos(multiples)
            self._basis[2 * row + 1] = np.sin(multiples)

    def _rotated(self, phasors: "Sequence[float]", direction: int, scale: float) -> "list[float]":
        """From the oscillator's phase to the basis's, or back. Plain floats do not allocate."""
        turn_cosine, turn_sine = self._rotation[0], direction * self._rotation[1]
        cosine, sine, rotated = scale, 0.0, [0.0] * (2 * self._harmonics)
        for slot in range(0, len(rotated), 2):
            cosine, sine = (
                cosine * turn_cosine - sine * turn_sine,
                sine * turn_cosine + cosine * turn_sine,
            )
            real, imaginary = phasors[slot], phasors[slot + 1]
            rotated[slot] = real * cosine + imaginary * sine
            rotated[slot + 1] = imaginary * cosine - real * sine
        return rotated
