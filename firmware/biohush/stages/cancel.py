"""A choice of noise cancellers, which pause while a microphone fails."""

from array import array

import micropython

from biohush.kernels import calls, fastest, microphones
from biohush.kernels.microphones import FROZEN, HARMFUL, NEXT_PART, PART, RAIL
from biohush.kernels.samples import NEAR_RAIL, new_block
from biohush.stages.canceller import PARTS, no_canceller
from biohush.stages.fader import Fader
from biohush.stages.kalman import kalman_canceller
from biohush.stages.lms import lms_canceller
from biohush.stages.mix import crossfade
from biohush.stages.protected import protected_canceller

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from biohush.kernels.calls import Calls
    from biohush.settings import Tables
    from biohush.stages.canceller import Block

_METHODS = ("auto", "lms", "nlms", "off")


class Cancellation:
    """A stage that removes both microphones' offsets, then the noise by `fader`'s method.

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
        self._pair = ambient = new_block(2 * block)  # a block of ambient, then one of the chest
        self.cleaned = new_block(block)
        self._chest = calls.latest(self._pair, block)
        if report:
            design = dict(tables["kalman"], **tables["protection"])
            auto = protected_canceller(design, self._chest, ambient)
        else:
            auto = kalman_canceller(tables["kalman"], self._chest, ambient)
        lms = lms_canceller(tables["lms"], self._chest, ambient)
        nlms = lms_canceller(tables["nlms"], self._chest, ambient)
        cancellers = (auto, lms, nlms, no_canceller(self._chest))  # in the order of _METHODS
        self._method = array("i", [_METHODS.index(method)])
        self._report, self._holding = report, False
        self._microphones = state = microphones.pack(block, NEAR_RAIL if report else RAIL)
        self.fader = fader = Fader(method)

        lists, word, check = fastest(calls), calls.word, fastest(microphones).check
        self._admit, self._run = fastest(microphones).admit, lists.run
        self._depths = [canceller.depth for canceller in cancellers]
        self._resetting = [lists.pack(canceller.resetting) for canceller in cancellers]
        self._before = [lists.when(fader.moving, [(self._fade,)])]
        if report:
            by_part: list[Calls] = [[(self._report_holding,)]]
            by_part += [[]] * (PARTS - 1)
            self._before.append(lists.switch(word(state, NEXT_PART), by_part))
        methods = [
            canceller.cancelling
            + [lists.switch(word(state, PART), canceller.learning + [canceller.frozen])]
            + [(check, canceller.cleaned, self.cleaned, state)]
            for canceller in cancellers
        ]
        self._after = [
            lists.switch(self._method, methods),
            lists.when(word(state, HARMFUL), [(self._cut,)]),
            lists.when(fader.moving, [(crossfade, self.cleaned, self._chest, self.cleaned, fader)]),
        ]
        self._packed = lists.pack(self._before), lists.pack(self._after)

    def calls(self, chest: "array[int]", ambient: "array[int]") -> "Calls":
        """The calls that clean one block of raw input, and leave the result in `cleaned`."""
        return (
            self._before
            + [(self._admit, ambient, self._pair, chest, self._microphones)]
            + self._after
        )

    def pause(self) -> None:
        """Learn nothing from the recent past, because it has a gap."""
        self._microphones[microphones.PAUSED] = microphones.PAUSE

    def process(self, chest: "array[int]", ambient: "array[int]") -> "Block":
        """Clean one block of raw input. The result is in a buffer that the next call reuses."""
        before, after = self._packed
        self._run(before)
        self._admit(ambient, self._pair, chest, self._microphones)
        self._run(after)
        return self.cleaned

    def _fade(self) -> None:
        if self.fader.advance():
            self._method[0] = _METHODS.index(self.fader.current)
            self.pause()

    @micropython.native
    def _report_holding(self) -> None:
        holding = not self._depths[self._method[0]][0]
        if holding != self._holding and self._report:
            self._holding = holding
            self._report(int(holding))

    def _cut(self) -> None:
        self.fader.cut()
        # If the microphones look sound, the fault is the filter's.
        if self._microphones[PART] != FROZEN:
            self._run(self._resetting[self._method[0]])
            self._microphones[NEXT_PART] = 0
