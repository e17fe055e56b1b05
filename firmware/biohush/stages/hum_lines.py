"""What one channel knows of its hum: a phasor for each harmonic, corrected once a frame."""

from array import array

import micropython
from micropython import const

from biohush.kernels import lines
from biohush.kernels.lines import CALM, IMAGINARY, REAL

MAX_HARMONICS = const(7)

_MAX_UNREST = 64 * CALM


class Lines:
    """All harmonics of a channel. `weights` holds their phasors for the next frame.

    `fundamental` is the first one's state, laid out as `kernels.lines` says.
    """

    def __init__(self) -> None:
        self._lines = [lines.new_line() for _ in range(MAX_HARMONICS)]
        self.fundamental = self._lines[0]
        self.weights = array("i", [0] * (2 * MAX_HARMONICS))
        self.clear(0)

    def clear(self, harmonics: int) -> None:
        """Forget the hum, and from now on follow this many harmonics."""
        self._harmonics = harmonics
        self._started = False
        self._growth = 0
        for line in self._lines:
            lines.start(line, 0, 0)
        self._publish()

    def update(self, errors: "array[int]") -> None:
        """Learn from the phasors that were left in a cleaned frame."""
        if self._started:
            self._correct(self._observe(errors))
        else:
            for index in range(self._harmonics):
                lines.start(self._lines[index], errors[2 * index], errors[2 * index + 1])
            self._started = True
        self._publish()

    def power(self) -> int:
        """The hum's mean square, in counts squared, up to 2**29."""
        total = 0
        for index in range(2 * self._harmonics):
            amplitude = min(abs(self.weights[index]) >> 4, 32767)
            total = min(total + (amplitude * amplitude >> 1), 1 << 29)
        return total

    @micropython.native
    def _observe(self, errors: "array[int]") -> int:
        """A burst shows at every harmonic, so their mean unrest is a steadier sign of one."""
        states, observe = self._lines, lines.observe
        unrest = 0
        for index in range(self._harmonics):
            unrest += observe(states[index], errors[2 * index], errors[2 * index + 1])
        return min(max(unrest // self._harmonics, CALM), _MAX_UNREST)

    @micropython.native
    def _correct(self, unrest: int) -> None:
        """All harmonics swell as the fundamental has lately, even in a burst."""
        states, growth = self._lines, self._growth
        weigh, correct, reconsider = lines.weigh, lines.correct, lines.reconsider
        for index in range(self._harmonics):
            line = states[index]
            weigh(line, unrest)
            correct(line, growth)
            reconsider(line)
        self._growth = lines.resolve(self.fundamental, growth)

    @micropython.native
    def _publish(self) -> None:
        states, weights = self._lines, self.weights
        for index in range(self._harmonics):
            weights[2 * index] = states[index][REAL]
            weights[2 * index + 1] = states[index][IMAGINARY]
