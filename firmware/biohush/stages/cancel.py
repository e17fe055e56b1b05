"""A choice of noise cancellers, under guard."""

from biohush.kernels import blocks, fastest
from biohush.kernels.samples import new_block
from biohush.stages.biquad import Cascade
from biohush.stages.fader import Fader
from biohush.stages.guard import Guard
from biohush.stages.kalman import KalmanCanceller
from biohush.stages.lms import LmsCanceller
from biohush.stages.mix import crossfade

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from biohush.settings import Tables


class Cancellation:
    """Removes both microphones' offsets, then the noise, by the method chosen.

    The plain chest signal is always at hand. Changes of method fade through it, and it takes over
    at once from a canceller that is making things louder.
    """

    def __init__(self, method: str, tables: "Tables", block: int) -> None:
        self._methods: "dict[str, KalmanCanceller | LmsCanceller | None]" = {
            "auto": KalmanCanceller(tables["kalman"], block),
            "lms": LmsCanceller(tables["lms"], block),
            "nlms": LmsCanceller(tables["nlms"], block),
            "off": None,
        }
        self._block = block
        self._chest, self._ambient = new_block(block), new_block(block)
        self._chest_offset = Cascade(tables["offset"], block)
        self._ambient_offset = Cascade(tables["offset"], block)
        self._push, self._peak = fastest(blocks).push, fastest(blocks).peak
        self.fader = Fader(method)
        self.guard = Guard()

    def process(self, inputs: "list[array[int]]", target: "array[int]") -> None:
        """Clean one block of the raw chest and ambient inputs."""
        chest, fader, guard = self._chest, self.fader, self.guard
        peak, block = self._peak, self._block
        self._chest_offset.process(inputs[0], chest)
        self._ambient_offset.process(inputs[1], self._ambient)
        if fader.busy and fader.advance():
            guard.pause()
        raw_peak = max(peak(inputs[0], block), peak(inputs[1], block))
        learning = guard.observe(raw_peak, peak(chest, block))

        canceller = self._methods[fader.current]
        if canceller is None:
            self._push(target, chest, 0, block)
            return
        canceller.learning = learning
        canceller.process(chest, self._ambient, target)
        if peak(target, block) > guard.loudest:
            fader.cut()
            if learning:  # the microphones look sound, so the fault is the filter's
                canceller.forget()
        if fader.busy:
            crossfade(target, chest, fader)
