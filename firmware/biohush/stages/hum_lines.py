"""The estimate of one channel's hum: a phasor for each harmonic, corrected once a frame."""

from array import array

from micropython import const

from biohush.kernels import calls, fastest, lines
from biohush.kernels.lines import GROWTH, HARMONICS, IMAGINARY, REAL, STARTED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.kernels.calls import Call

MAX_HARMONICS = const(7)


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
        return fastest(calls).switch(shared, [[(self._start, errors)], following])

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
