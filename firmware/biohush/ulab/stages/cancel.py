"""A choice of noise cancellers, under guard."""

from ulab import numpy as np

from biohush.stages.fader import Fader
from biohush.ulab.fade import shares
from biohush.ulab.sections import Sections

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biohush.settings import Tables

_OFFSET = [(1.0, -1.0, 0.0, 1.0, 1 / 512 - 1, 0.0)]  # less a running mean over 512 samples

_RAIL = 32752
_PAUSE = 3  # blocks, after which a bad sample has left the canceller
_UNPLUGGED = 96  # six steps of the ADC: a chest microphone this quiet is not there
_DECAY = 0.6  # of the chest signal's peak, in a block
_MARGIN = 255


def _peak(signal: np.ndarray) -> float:
    peak: float = max(np.max(signal), -np.min(signal))
    return peak


class Cancellation:
    """Removes both microphones' offsets, then the noise, by the method that `fader` chooses.

    The plain chest signal is always at hand. Changes of method fade through it, and it takes over
    at once from a canceller that is making things louder.
    """

    def __init__(self, method: str, tables: "Tables", block: int) -> None:
        self._chest_offset, self._ambient_offset = Sections(_OFFSET), Sections(_OFFSET)
        self._canceller = None
        if tables["cancels"]:
            from biohush.ulab.canceller import Canceller

            self._canceller = Canceller()
        self._paused = 0
        self._level = 0.0
        self.fader = Fader(method)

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
            canceller.forget()
        noise = self._ambient_offset.run(ambient)
        if fader.current == "off":
            return plain

        learning = self._trusts(max(_peak(chest), _peak(ambient)), _peak(plain))
        sound = canceller.cancel(plain, noise)
        if _peak(sound) > 1.5 * self._level + _MARGIN:
            fading = True
            fader.cut()
            if learning:  # the microphones look sound, so the fault is the filter's
                canceller.forget()
        elif learning:
            canceller.learn(fader.current, sound)
        return plain + (sound - plain) * shares(fader, len(sound)) if fading else sound

    def _trusts(self, raw_peak: float, chest_peak: float) -> bool:
        """Whether neither microphone has touched a rail lately, and the chest's is alive."""
        self._level = max(chest_peak, _DECAY * self._level)
        if raw_peak >= _RAIL:
            self.pause()
        if self._paused:
            self._paused -= 1
            return False
        return self._level > _UNPLUGGED
