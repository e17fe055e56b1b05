"""The sample-rate half of the mains remover: make a frame of hum, and measure what is left."""

from array import array

import micropython

from biohush.kernels import fastest, phasors
from biohush.kernels.phasors import HARMONICS, PHASE, STEP

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.settings import Tables


class Frames:
    """One frame of every channel, and the cosines and sines that they share.

    For each frame: `tune`, then for each channel `predict`, `subtract` block by block, `measure`.
    Phasors are (cosine, sine) pairs of weights, in counts with 4 fractional bits.
    """

    def __init__(self, table: "Tables", channels: int, max_harmonics: int) -> None:
        self._sine = array("i", table["sine"])
        self._window = array("i", table["window"])
        self.length = len(self._window)
        self._basis = array("i")
        for _ in range(2 * max_harmonics):
            self._basis.extend(self._window)
        self._waves = [array("i", self._window) for _ in range(channels)]
        self._layout = phasors.new_layout(self.length)
        self._kernels = fastest(phasors)

    def tune(self, phase: int, step: int, harmonics: int) -> None:
        """Start a frame at `phase`, advancing by `step` a sample; both are in turns, Q28.

        With no harmonics the frame passes unchanged, and there is nothing to measure.
        """
        layout = self._layout
        layout[PHASE] = phase
        layout[STEP] = step
        layout[HARMONICS] = harmonics
        if harmonics:
            self._kernels.oscillate(self._basis, self._sine, layout)

    def predict(self, channel: int, weights: "array[int]") -> None:
        phasors.silence(self._waves[channel], self._layout)
        if self._layout[HARMONICS]:
            self._kernels.synthesise(self._basis, self._waves[channel], weights, self._layout)

    @micropython.native
    def subtract(
        self, channel: int, start: int, source: "array[int]", target: "array[int]"
    ) -> None:
        """Clean the block that begins `start` samples into the frame."""
        phasors.subtract(self._waves[channel], source, target, start, len(source))

    def measure(self, channel: int, errors: "array[int]") -> None:
        """Fill `errors` with the phasors that remain in the cleaned frame."""
        if self._layout[HARMONICS]:
            phasors.taper(self._waves[channel], self._window, self._layout)
            self._kernels.project(self._basis, self._waves[channel], errors, self._layout)
