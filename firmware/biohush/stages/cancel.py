"""A choice of noise cancellers, under guard."""

import micropython
from micropython import const

from biohush.kernels import blocks, fastest, microphones
from biohush.kernels.microphones import LOUDEST
from biohush.kernels.samples import new_block
from biohush.stages.canceller import no_canceller, run
from biohush.stages.fader import Fader
from biohush.stages.kalman import kalman_canceller
from biohush.stages.lms import lms_canceller
from biohush.stages.mix import crossfade

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from biohush.settings import Tables

_LAST_PART = const(3)


class Cancellation:
    """Removes both microphones' offsets, then the noise, by the method that `fader` chooses.

    The plain chest signal is always at hand. Changes of method fade through it, and it takes over
    at once from a canceller that is making things louder.
    """

    def __init__(self, method: str, tables: "Tables", block: int) -> None:
        self._block = block
        self._pair, self._sound = new_block(2 * block), new_block(block)
        ambient, self._chest = memoryview(self._pair)[:block], memoryview(self._pair)[block:]
        buffers = self._chest, ambient, self._sound
        self._methods = {
            "auto": kalman_canceller(tables["kalman"], *buffers),
            "lms": lms_canceller(tables["lms"], *buffers),
            "nlms": lms_canceller(tables["nlms"], *buffers),
            "off": no_canceller(self._chest, self._sound),
        }
        self._canceller = self._methods[method]
        self._part = 0
        self._guard = microphones.pack(block)
        self._admit, self._peak = fastest(microphones).admit, fastest(blocks).peak
        self.fader = Fader(method)

    def pause(self) -> None:
        """Learn nothing from the recent past, because it has a gap."""
        self._guard[microphones.PAUSED] = microphones.PAUSE

    @micropython.native
    def process(self, chest: "array[int]", ambient: "array[int]") -> "array[int]":
        """Clean one block of raw input. The result is in a buffer that the next call reuses."""
        fader, guard, sound = self.fader, self._guard, self._sound
        fading = fader.busy
        if fading and fader.advance():
            self._canceller = self._methods[fader.current]
            self.pause()

        learning = self._admit(ambient, self._pair, chest, guard)
        if learning:
            part = self._part
            calls = self._canceller.learning[part]
            self._part = (part + 1) & _LAST_PART
        else:
            calls = self._canceller.frozen
            self._part = 0
        for kernel, a, b, c, d in calls:  # `run`, without the cost of calling it
            kernel(a, b, c, d)

        if self._peak(sound, self._block) > guard[LOUDEST]:
            fading = True
            fader.cut()
            if learning:  # the microphones look sound, so the fault is the filter's
                run(self._canceller.forgetting)
                self._part = 0
        if fading:
            crossfade(sound, self._chest, fader)
        return sound
