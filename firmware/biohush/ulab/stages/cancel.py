"""A choice of noise cancellers, which pause while a microphone fails."""

from ulab import numpy as np

from biohush.kernels.samples import NEAR_RAIL
from biohush.stages.fader import Fader
from biohush.ulab.fade import shares
from biohush.ulab.sections import Sections

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from biohush.kernels.calls import Calls
    from biohush.settings import Tables

_OFFSET = [(1.0, -1.0, 0.0, 1.0, 1 / 512 - 1, 0.0)]  # less a running mean over 512 samples

_RAIL = 32752
_PAUSE = 3  # blocks, after which a bad sample has left the canceller
_UNPLUGGED = 96  # six codes of the ADC: a chest microphone this quiet is not there
_DECAY = 0.6  # of the chest signal's peak, in a block
_MARGIN = 255


def _peak(signal: np.ndarray) -> float:
    peak: float = max(np.max(signal), -np.min(signal))
    return peak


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
        self.fader = Fader(method)
        self._report, self._holding = report, False
        self._chest_offset, self._ambient_offset = Sections(_OFFSET), Sections(_OFFSET)
        self._canceller = None
        if tables["cancels"]:
            from biohush.ulab.canceller import Canceller

            self._canceller = Canceller(self._protects())
        self.cleaned: list[np.ndarray] = []
        self._paused = 0
        self._level = 0.0

    def calls(self, chest: np.ndarray, ambient: np.ndarray) -> "Calls":
        """The calls that clean one block of raw input, and add the result to the list `cleaned`.

        Copying each new array to a fixed one takes too long. Its reader must `pop` it.
        """
        return [(self._clean, chest, ambient)]

    def pause(self) -> None:
        """Learn nothing from the recent past, because it has a gap."""
        self._paused = _PAUSE

    def process(self, chest: np.ndarray, ambient: np.ndarray) -> np.ndarray:
        """Clean one block of raw input. The result is floats, in Q15's counts."""
        plain = self._chest_offset.run(chest)
        canceller, fader = self._canceller, self.fader
        if not canceller:
            return plain
        plain = canceller.delay(plain)
        fading = fader.busy
        if fading and fader.advance():
            canceller.forget(self._protects())
        noise = self._ambient_offset.run(ambient)
        protection, was_holding = canceller.protection, self._holding
        if self._report and was_holding != bool(protection and protection.holding_back):
            self._holding = not was_holding
            self._report(int(self._holding))
        if fader.current == "off":
            return plain

        learning = self._trusts(max(_peak(chest), _peak(ambient)), _peak(plain))
        sound = canceller.cancel(plain, noise)
        if _peak(sound) > 1.5 * self._level + _MARGIN:
            fading = True
            fader.cut()
            if learning:  # the microphones look sound, so the fault is the filter's
                canceller.forget(self._protects())
        elif learning:
            if protection:
                protection.observe(plain, noise, sound)
            canceller.learn(fader.current, sound)
        if was_holding != self._holding:
            depth = np.linspace(1 - was_holding, 1 - self._holding, len(sound))
            sound = plain + (sound - plain) * depth
        elif was_holding:
            return plain
        return plain + (sound - plain) * shares(fader, len(sound)) if fading else sound

    def _clean(self, chest: np.ndarray, ambient: np.ndarray) -> None:
        self.cleaned.append(self.process(chest, ambient))

    def _protects(self) -> bool:
        return bool(self._report) and self.fader.current == "auto"

    def _trusts(self, raw_peak: float, chest_peak: float) -> bool:
        """Whether neither microphone has touched a rail lately, and the chest's is alive."""
        self._level = max(chest_peak, _DECAY * self._level)
        if raw_peak >= (NEAR_RAIL if self._report else _RAIL):
            self.pause()
        if self._paused:
            self._paused -= 1
            return False
        return self._level > _UNPLUGGED
