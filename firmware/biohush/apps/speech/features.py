"""The EMG features of an attempt, window by window."""

from array import array

from biohush.apps.speech.kernels import features
from biohush.apps.speech.kernels.features import FEATURES
from biohush.kernels import levels

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence


class Features:
    """A feature extractor for `windows` windows of `window` samples.

    There is a channel for each of `thresholds`. The features are, in order: IEMG, MAV, MAV1, MAV2,
    SSI, VAR, RMS, TM3, TM4, TM5, LOG, WL, AAC, DASDV, ZC, SSC, WAMP and MYOP. The block must divide
    the window.
    """

    def __init__(self, thresholds: "Sequence[int]", block: int, window: int, windows: int) -> None:
        self._states = [features.new_state(window, threshold) for threshold in thresholds]
        self._block = block
        self._window = window
        self._stride = len(thresholds) * FEATURES
        self._end = windows * self._stride
        self._levels = array("i", range(self._end))  # unlike a list, a range takes no heap
        self.start()

    def start(self) -> None:
        """Begin an attempt with the next block."""
        self._seen = self._written = 0
        for state in self._states:
            features.clear(state)

    def process(self, sources: "list[array[int]]") -> bool:
        """Take a block of each channel, and return whether it completed the attempt."""
        self._seen = (self._seen + self._block) % self._window
        for channel in range(len(sources)):
            self._add(self._states[channel], sources[channel])
        return self._written == self._end

    def mean(self, channel: int, feature: int, first: int, count: int) -> int:
        """The level of a feature's mean over `count` windows of the finished attempt."""
        start = first * self._stride + channel * FEATURES + feature
        return levels.mean(self._levels, start, self._stride, count)

    def _add(self, state: "array[int]", source: "array[int]") -> None:
        features.add_powers(state, source, self._block)
        features.add_steps(state, source, self._block)
        features.add_magnitudes(state, source, self._block)
        if not self._seen:
            features.finish(state, self._levels, self._written)
            features.clear(state)
            self._written += FEATURES
