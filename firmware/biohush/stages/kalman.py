"""Our noise canceller: it filters sample by sample, and learns frequency by frequency.

Filtering in time adds no delay. Learning in frequency gives every band its own Kalman gain, which
in effect whitens the noise and ignores the heart, at a fraction of a full Kalman filter's cost.
"""

from array import array

from micropython import const

from biohush.kernels import blocks, fastest, fft, fir, kalman
from biohush.kernels.samples import new_block

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.settings import Tables

_TAP_BITS = const(12)


class KalmanCanceller:
    """`design` comes from `biohush_host.design.kalman`, for blocks of an eighth of its frame.

    The chest signal is delayed a little, in case the noise reaches it first. The filter holds
    still while `learning` is false.
    """

    def __init__(self, design: "Tables", block: int) -> None:
        self.learning = True
        self._block = block
        self._delay = design["delay"]
        self._learner = _Learner(design)
        frame, taps = len(self._learner.ambient), len(self._learner.taps)
        self._kept = frame - block
        self._chest = new_block(self._delay + block)
        self._reach = memoryview(self._learner.ambient)[self._kept - taps + 1 :]
        self._layout = fir.layout(block, taps, _TAP_BITS)
        self._push = fastest(blocks).push
        self._subtract = fastest(blocks).subtract
        self._filter = fastest(fir).run

    def process(self, chest: "array[int]", ambient: "array[int]", target: "array[int]") -> None:
        """Take from one block of `chest` whatever `ambient` predicts."""
        learner, block, push = self._learner, self._block, self._push
        push(self._chest, chest, self._delay, block)
        push(learner.ambient, ambient, self._kept, block)
        self._filter(self._reach, learner.taps, target, self._layout)
        self._subtract(self._chest, target, target, block)
        push(learner.error, target, self._kept, block)
        if self.learning:
            learner.advance()
        else:
            learner.part = 0

    def forget(self) -> None:
        """Start learning again from nothing."""
        self._learner.forget()


class _Learner:
    """One update of the taps from a frame, in four parts of like cost: one part for each block."""

    def __init__(self, design: "Tables") -> None:
        frame = len(design["error_window"])
        self._bins = frame // 2
        self._band_count = self._bins // kalman.BINS_A_BAND
        self.ambient, self.error = new_block(frame), new_block(frame)
        self._spectrum, self._step = new_block(frame), new_block(frame)
        self._ambient_window = array("i", [design["ambient_window"]] * frame)
        self._error_window = array("i", design["error_window"])
        self._forward, self._inverse = array("i", design["forward"]), array("i", design["inverse"])
        self._order = array("i", [self._band_count] + [8 * index for index in design["order"]])

        self.taps = new_block(len(design["shares"]))
        self._weights = array("i", [word for share in design["shares"] for word in (0, share)])
        self._bands = kalman.new_bands(self._band_count)
        self._blanks = [(state, state[:]) for state in (self.taps, self._weights, self._bands)]

        self._fft, self._kalman, self._push = fastest(fft), fastest(kalman), fastest(blocks).push
        self._parts = (self._take_frame, self._correlate, self._weigh, self._adapt)
        self.part = 0

    def advance(self) -> None:
        part = self.part
        self.part = (part + 1) & 3
        self._parts[part]()

    def forget(self) -> None:
        for state, blank in self._blanks:
            self._push(state, blank, 0, len(state))
        self.part = 0

    def _take_frame(self) -> None:
        self._fft.fold(self.error, self._error_window, self._step, self._bins)
        self._fft.fold(self.ambient, self._ambient_window, self._spectrum, self._bins)
        self._fft.forward(self._spectrum, self._forward, self._bins)

    def _correlate(self) -> None:
        self._fft.forward(self._step, self._forward, self._bins)
        self._kalman.correlate(self._spectrum, self._step, self._order, self._bands)

    def _weigh(self) -> None:
        kalman.reconsider(self._bands, 0, self._band_count)
        kalman.weigh(self._bands, 0, self._band_count)
        self._kalman.scale(self._step, self._order, self._bands)

    def _adapt(self) -> None:
        self._fft.inverse(self._step, self._inverse, self._bins)
        size = self._kalman.adapt(self._step, self._weights, self.taps, len(self.taps))
        if size > fir.MAX_TAP_SUM:
            self.forget()
