"""The self-tuning mains remover: find the hum, make a copy of it, and subtract the copy.

The signal itself passes through no filter, so it is neither delayed nor made to ring. Until hum is
found, it passes bit for bit.
"""

from array import array

import micropython
from micropython import const

from biohush.kernels import calls, fastest, lines
from biohush.kernels.lines import AMPLITUDE, GROWTH, HARMONICS, IMAGINARY, REAL, STARTED
from biohush.stages.hum_oscillator import Oscillator
from biohush.stages.hum_search import Search
from biohush.stages.integers import square_root
from biohush.stages.phasors import Frames

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.kernels.calls import Call, Calls
    from biohush.settings import Tables

_PULL_IN_MHZ = const(750)  # retune if the search finds the mains this far from the oscillator
_MARGIN_MHZ = const(500)  # lets the oscillator follow a line at the very edge of the search
_BELOW_NYQUIST_MHZ = const(4000)  # any nearer, a harmonic cannot be told from its alias

MAX_HARMONICS = const(7)


class HumRemover:
    """An adaptive mains canceller, for one channel or for several that share one mains.

    `table` is from `biohush_host.dsp.design.mains.tables`. `millihertz`, like `frequency[0]`, is
    the mains frequency, or 0 while there is no hum.
    """

    def __init__(self, table: "Tables", block: int, channels: int = 1) -> None:
        frame = len(table["window"])
        if frame % block:
            raise ValueError("the block must divide %d samples at this rate" % frame)
        self._nyquist_mhz = 500 * table["rate_hz"]
        self._oscillator = oscillator = Oscillator(table["rate_hz"], frame, block)
        self._frames = Frames(table, oscillator, channels, MAX_HARMONICS)
        self._search = Search(table, block)
        self._channels = [Lines() for _ in range(channels)]
        self._strongest = array("i", [0])  # the channel that is searched, and steers the loop
        self.frequency = oscillator.frequency
        self._tune(0)

        lists, weights = fastest(calls), [hum.weights for hum in self._channels]
        before = [lists.when(oscillator.begins, self._frames.predict(weights))]
        after = [oscillator.count_block, lists.when(oscillator.update_due, self._updates())]
        after += self._search.each_second([(self._follow_search,)])
        self._run, self._before, self._after = lists.run, lists.pack(before), lists.pack(after)

    millihertz = property(lambda self: self.frequency[0])

    def pin(self, hz: int) -> None:
        """Start afresh, looking only near `hz` or, with 0, from 40 to 70 Hz."""
        self._search.pin(hz)
        self._tune(0)

    def level(self) -> int:
        """The RMS of the hum in counts, on the channel that has most."""
        return square_root(self._channels[self._strongest[0]].power())

    @micropython.native
    def process(self, sources: "list[array[int]]", targets: "list[array[int]]") -> None:
        """Clean one block of each channel. A target may be its source."""
        self._search.spectrum.add(sources[self._strongest[0]])
        self._run(self._before)
        for channel in range(len(sources)):
            self._frames.subtract(channel, sources[channel], targets[channel])
        self._run(self._after)

    def calls(self, source: "array[int]", target: "array[int]") -> "Calls":
        """`process` for a remover of one channel, as calls for a list."""
        return self._search.spectrum.calls(source) + [
            (self._run, self._before),
            self._frames.subtraction(0, source, target),
            (self._run, self._after),
        ]

    def skip(self, samples: int) -> None:
        """Stay in phase across lost samples, and begin a new frame."""
        self._search.restart()
        self._oscillator.skip(samples)

    def _updates(self) -> "Calls":
        """The calls that end a frame of hum: correct each channel's phasors, then the frequency."""
        errors, oscillator = array("i", [0] * (2 * MAX_HARMONICS)), self._oscillator
        updates: Calls = []
        for channel, hum in enumerate(self._channels):
            updates += self._frames.measure(channel, errors) + [hum.update(errors)]
        steering = [[oscillator.steer(hum.fundamental)] for hum in self._channels]
        return updates + [oscillator.pass_frame, fastest(calls).switch(self._strongest, steering)]

    def _follow_search(self) -> None:
        """Retune after a jump. Search the channel with most hum or, if none has any, the next."""
        found = self._search.millihertz
        if abs(found - self.frequency[0]) > _PULL_IN_MHZ:
            self._tune(found)
        channels, strongest = self._channels, self._strongest[0]
        if not found:
            strongest = (strongest + 1) % len(channels)
        for channel in range(len(channels)):
            amplitude = channels[channel].fundamental[AMPLITUDE]
            if amplitude > channels[strongest].fundamental[AMPLITUDE]:
                strongest = channel
        self._strongest[0] = strongest

    def _tune(self, millihertz: int) -> None:
        fitting = (self._nyquist_mhz - _BELOW_NYQUIST_MHZ) // millihertz if millihertz else 0
        harmonics, search = min(fitting, MAX_HARMONICS), self._search
        self._oscillator.start(
            millihertz, harmonics, search.low_mhz - _MARGIN_MHZ, search.high_mhz + _MARGIN_MHZ
        )
        for hum in self._channels:
            hum.clear(harmonics)


class Lines:
    """The Kalman filters of one channel's harmonics, or spectral lines.

    `weights` holds their phasors for the next frame. `fundamental` is the first one's state, laid
    out as in `kernels.lines`.
    """

    def __init__(self) -> None:
        self._lines = [lines.new_line() for _ in range(MAX_HARMONICS)]
        self._shared = lines.new_shared()
        self.fundamental = self._lines[0]
        self.weights = array("i", [0] * (2 * MAX_HARMONICS))

    def clear(self, harmonics: int) -> None:
        """Forget the hum, and from now on follow this many harmonics."""
        shared = self._shared
        shared[HARMONICS] = harmonics
        shared[STARTED] = shared[GROWTH] = 0
        for index in range(MAX_HARMONICS):
            self._start_line(index, 0, 0)

    def update(self, errors: "array[int]") -> "Call":
        """The call that corrects the phasors by `errors`, those left in a cleaned frame."""
        states, shared = self._lines, self._shared
        following: calls.Calls = [
            (lines.observe, states, shared, errors),
            (lines.correct, states, shared, self.weights),
            (lines.update_sigma, states, shared),
            (lines.split_step, self.fundamental, shared),
        ]
        started = calls.word(shared, STARTED)
        return fastest(calls).switch(started, [[(self._start, errors)], following])

    def power(self) -> int:
        """The hum's mean square, in counts squared, up to 2**29."""
        return lines.power(self.weights, self._shared)

    def _start(self, errors: "array[int]") -> None:
        for index in range(self._shared[HARMONICS]):
            self._start_line(index, errors[2 * index], errors[2 * index + 1])
        self._shared[STARTED] = 1

    def _start_line(self, index: int, real: int, imaginary: int) -> None:
        line = self._lines[index]
        lines.start(line, real, imaginary)
        self.weights[2 * index], self.weights[2 * index + 1] = line[REAL], line[IMAGINARY]
