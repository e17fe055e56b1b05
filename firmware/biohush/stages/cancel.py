"""A choice of noise cancellers, under guard."""

import micropython
from micropython import const

from biohush.kernels import blocks, fastest, microphones
from biohush.kernels.microphones import LOUDEST, RAIL
from biohush.kernels.samples import NEAR_RAIL, new_block
from biohush.stages.canceller import no_canceller, run
from biohush.stages.fader import Fader
from biohush.stages.kalman import kalman_canceller
from biohush.stages.lms import lms_canceller
from biohush.stages.mix import crossfade
from biohush.stages.protected import protected_canceller

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable

    from biohush.settings import Tables
    from biohush.stages.canceller import Block

_LAST_PART = const(3)


class Cancellation:
    """Removes both microphones' offsets, then the noise, by the method that `fader` chooses.

    The plain chest signal is always at hand. Changes of method fade through it, and it takes over
    at once from a canceller that is making things louder.

    Given `report`, `auto` protects the body's sound, and calls `report` with 1 when it begins to
    hold back and with 0 when it stops. Samples near a rail then count as clipped too.
    """

    def __init__(
        self,
        method: str,
        tables: "Tables",
        block: int,
        report: "Callable[[int], None] | None" = None,
    ) -> None:
        pair, self._mixed = new_block(2 * block), new_block(block)
        ambient, self._chest = memoryview(pair)[:block], memoryview(pair)[block:]
        if report:
            design = dict(tables["kalman"], **tables["protection"])
            auto = protected_canceller(design, self._chest, ambient)
        else:
            auto = kalman_canceller(tables["kalman"], self._chest, ambient)
        self._methods = {
            "auto": auto,
            "lms": lms_canceller(tables["lms"], self._chest, ambient),
            "nlms": lms_canceller(tables["nlms"], self._chest, ambient),
            "off": no_canceller(self._chest),
        }
        self._canceller = self._methods[method]
        self._part = 0
        self._report, self._holding = report, False
        self._guard = microphones.pack(block, NEAR_RAIL if report else RAIL)
        self.fader = Fader(method)
        # Unpacking one tuple costs a third as much as reading six attributes.
        admit, peak = fastest(microphones).admit, fastest(blocks).peak
        self._at_hand = (self.fader, self._guard, admit, peak, pair, block)

    def pause(self) -> None:
        """Learn nothing from the recent past, because it has a gap."""
        self._guard[microphones.PAUSED] = microphones.PAUSE

    @micropython.native
    def process(self, chest: "array[int]", ambient: "array[int]") -> "Block":
        """Clean one block of raw input. The result is in a buffer that the next call reuses."""
        fader, guard, admit, peak, pair, block = self._at_hand
        fading = fader.busy
        if fading and fader.advance():
            self._canceller = self._methods[fader.current]
            self.pause()

        canceller = self._canceller
        learning = admit(ambient, pair, chest, guard)
        part = self._part
        if not part and self._holding != (not canceller.depth[0]) and self._report:
            self._holding = not self._holding
            self._report(int(self._holding))
        self._part = (part + 1) & _LAST_PART if learning else 0
        for kernel, a, b, c, d in canceller.learning[part] if learning else canceller.frozen:
            kernel(a, b, c, d)  # `run`, without the cost of calling it

        cleaned = canceller.cleaned
        if peak(cleaned, block) > guard[LOUDEST]:
            fader.cut()
            if learning:  # the microphones look sound, so the fault is the filter's
                run(canceller.forgetting)
                self._part = 0
        elif not fading:
            return cleaned
        crossfade(cleaned, self._chest, self._mixed, fader)
        return self._mixed
