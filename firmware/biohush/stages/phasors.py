"""The sample-rate half of the self-tuning remover: make a frame of hum, and measure what is left."""

from array import array

from biohush.kernels import phasors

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
        self._harmonics = 0

    def tune(self, phase: int, step: int, harmonics: int) -> None:
        """Start a frame at `phase`, advancing by `step` a sample; both are in turns, Q28."""
        self._harmonics = harmonics
        phasors.oscillate(self._basis, self._sine, phase, step, harmonics, self.length)

    def predict(self, channel: int, weights: "array[int]") -> None:
        phasors.synthesise(self._basis, self._waves[channel], weights, self._harmonics, self.length)

    def subtract(self, channel: int, start: int, source: "array[int]", target: "array[int]") -> None:
        """Clean the block that begins `start` samples into the frame."""
        phasors.subtract(self._waves[channel], source, target, start, len(source))

    def measure(self, channel: int, errors: "array[int]") -> None:
        """Fill `errors` with the phasors that remain in the cleaned frame."""
        rest = self._waves[channel]
        phasors.taper(rest, self._window, self.length)
        phasors.project(self._basis, rest, errors, self._harmonics, self.length)
