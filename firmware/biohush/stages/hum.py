"""The self-tuning mains remover: find the hum, make a copy of it, and subtract the copy.

The signal itself passes through no filter, so it is neither delayed nor made to ring. Until hum is
found, it passes bit for bit.
"""

from array import array

import micropython
from micropython import const

from biohush.kernels.lines import GAIN, SIZE, TURN
from biohush.stages.hum_lines import MAX_HARMONICS, Lines
from biohush.stages.hum_oscillator import Oscillator
from biohush.stages.hum_search import Search
from biohush.stages.integers import square_root
from biohush.stages.phasors import Frames

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.settings import Tables

_PULL_IN_MHZ = const(750)  # a line found further than this from the oscillator is a new one
_MARGIN_MHZ = const(500)  # lets the oscillator follow a line at the very edge of the search
_BELOW_NYQUIST_MHZ = const(4000)  # any nearer, a harmonic cannot be told from its mirror image


class HumRemover:
    """Cleans channels that share one mains. `table` is from `biohush_host.design.mains.tables`.

    `millihertz` is the mains frequency, or 0 while there is no hum.
    """

    def __init__(self, table: "Tables", block: int, channels: int = 1) -> None:
        self._frames = Frames(table, channels, MAX_HARMONICS)
        if self._frames.length % block:
            raise ValueError("the block must divide %d samples at this rate" % self._frames.length)
        self._block = block
        self._nyquist_mhz = 500 * table["rate_hz"]
        self._search = Search(table, block)
        self._oscillator = Oscillator(table["rate_hz"], self._frames.length)
        self._channels = [Lines() for _ in range(channels)]
        self._errors = array("i", [0] * (2 * MAX_HARMONICS))
        self._leader = 0  # the channel that is searched, and that steers the oscillator
        self._position = 0  # in the frame
        self.millihertz = 0
        self._tune(0)

    def pin(self, hz: int) -> None:
        """Start afresh, looking only near `hz` or, with 0, from 40 to 70 Hz."""
        self._search.pin(hz)
        self._tune(0)

    def level(self) -> int:
        """The RMS of the hum in counts, on the channel that has most."""
        return square_root(self._channels[self._leader].power())

    @micropython.native
    def process(self, sources: "list[array[int]]", targets: "list[array[int]]") -> None:
        """Clean one block of each channel. A target may be its source."""
        searched = self._search.process(sources[self._leader])
        if self._position == 0:
            self._predict()
        for channel in range(len(sources)):
            self._frames.subtract(channel, self._position, sources[channel], targets[channel])
        self._position += self._block
        if self._position == self._frames.length:
            self._learn()
        if searched:
            self._heed_search()

    def skip(self, samples: int) -> None:
        """Stay in phase across lost samples, and begin a new frame."""
        self._search.restart()
        self._oscillator.advance(self._position + samples)
        self._position = 0

    @micropython.native
    def _predict(self) -> None:
        self._frames.tune(self._oscillator.phase, self._oscillator.step, self._harmonics)
        for channel in range(len(self._channels)):
            self._frames.predict(channel, self._channels[channel].weights)

    @micropython.native
    def _learn(self) -> None:
        self._position = 0
        if not self.millihertz:
            return
        for channel in range(len(self._channels)):
            self._frames.measure(channel, self._errors)
            self._channels[channel].update(self._errors)
        leader = self._channels[self._leader].fundamental
        self._oscillator.advance(self._frames.length)
        self._oscillator.steer(leader[TURN], leader[GAIN])
        self.millihertz = self._oscillator.millihertz()

    def _heed_search(self) -> None:
        found = self._search.millihertz
        if abs(found - self.millihertz) > _PULL_IN_MHZ:
            self._tune(found)
        channels = self._channels
        if not found:
            self._leader = (self._leader + 1) % len(channels)
        for channel in range(len(channels)):
            if channels[channel].fundamental[SIZE] > channels[self._leader].fundamental[SIZE]:
                self._leader = channel

    def _tune(self, millihertz: int) -> None:
        self.millihertz = millihertz
        fitting = (self._nyquist_mhz - _BELOW_NYQUIST_MHZ) // millihertz if millihertz else 0
        self._harmonics = min(fitting, MAX_HARMONICS)
        self._position = 0
        search = self._search
        self._oscillator.start(
            millihertz, search.low_mhz - _MARGIN_MHZ, search.high_mhz + _MARGIN_MHZ
        )
        for lines in self._channels:
            lines.clear(self._harmonics)
