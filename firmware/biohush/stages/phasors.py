"""The mains remover's work on samples: synthesise a frame of hum, and measure the residual."""

from array import array

from biohush.kernels import calls, fastest, phasors
from biohush.stages.integers import words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.kernels.calls import Call, Calls
    from biohush.settings import Tables
    from biohush.stages.hum_oscillator import Oscillator


class Frames:
    """One frame of every channel, and the cosines and sines that they share.

    For each frame: `predict`, then for each channel `subtract` block by block, and `measure`.
    Phasors are (cosine, sine) pairs of weights, in counts with 4 fractional bits.
    """

    def __init__(
        self, table: "Tables", oscillator: "Oscillator", channels: int, max_harmonics: int
    ) -> None:
        self._sine = words(table["sine"])
        self._window = words(table["window"])
        self._basis = array("i")
        for _ in range(2 * max_harmonics):
            self._basis.extend(self._window)
        self._waves = [array("i", self._window) for _ in range(channels)]
        self._layout, self._locked = oscillator.state, oscillator.locked
        self._kernels = fastest(phasors)

    def predict(self, weights: "list[array[int]]") -> "Calls":
        """The calls that make each channel's frame of hum, which is silent while there is none."""
        basis, layout, kernels = self._basis, self._layout, self._kernels
        silence: Calls = [(phasors.silence, wave, layout) for wave in self._waves]
        hum: Calls = [(kernels.oscillate, basis, self._sine, layout)]
        for channel, wave in enumerate(self._waves):
            hum.append((kernels.synthesise, basis, wave, weights[channel], layout))
        return silence + [fastest(calls).when(self._locked, hum)]

    def subtraction(self, channel: int, source: "array[int]", target: "array[int]") -> "Call":
        """`subtract`, as a call for a list."""
        return phasors.subtract, self._waves[channel], source, target, self._layout

    def subtract(self, channel: int, source: "array[int]", target: "array[int]") -> None:
        """Clean the block that is next in the frame."""
        phasors.subtract(self._waves[channel], source, target, self._layout)

    def measure(self, channel: int, errors: "array[int]") -> "Calls":
        """The calls that fill `errors` with the phasors that remain in a cleaned frame of hum."""
        wave, layout = self._waves[channel], self._layout
        return [
            (phasors.taper, wave, self._window, layout),
            (self._kernels.project, self._basis, wave, errors, layout),
        ]
