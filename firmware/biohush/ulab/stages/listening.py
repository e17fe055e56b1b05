"""What shapes the sound for the ear: a choice of bands, then volume with a limiter."""

from ulab import numpy as np

from biohush.stages.fader import Fader
from biohush.ulab.fade import shares
from biohush.ulab.sections import Sections

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_UNITY_GAIN = 4096
_GLIDE = 1 - 1 / 1024  # what is left of a gain's error after each sample
_SETTLED = 1e-4


class Listening:
    """`bands` names rows for `sosfilt`, of which `fader` chooses one. A change dips through silence.

    `gain` is Q12 and under 16. No output sample's magnitude exceeds `ceiling`, in Q15. Blocks
    are as long as the caller's arrays, whatever `block` says.
    """

    def __init__(
        self, band: str, bands: "dict[str, Any]", gain: int, ceiling: int, block: int
    ) -> None:
        self._bands = {name: Sections(rows) for name, rows in bands.items()}
        self._sections = self._bands[band]
        self._glide: Any = None
        self.fader = Fader(band)
        self.set_volume(gain, ceiling)
        self._gain = self._wanted

    def set_volume(self, gain: int, ceiling: int) -> None:
        """Glide to a new gain. The ceiling holds at once."""
        self._wanted = gain / _UNITY_GAIN
        self._ceiling = float(ceiling)

    def process(self, source: "Any", target: "Any") -> None:
        """Shape one block. `source` is floats, in Q15's counts."""
        fader = self.fader
        fading = fader.busy
        if fading and fader.advance():
            self._sections = self._bands[fader.current]
            self._sections.reset()
        sound = self._sections.run(source)
        if fading:
            sound = sound * shares(fader, len(sound))
        sound = self._amplify(sound)
        if np.max(sound) > self._ceiling or np.min(sound) < -self._ceiling:
            sound = self._limit(sound)
        target[:] = np.array(sound, dtype=np.int16)

    def _amplify(self, sound: "Any") -> "Any":
        wanted = self._wanted
        error = self._gain - wanted
        if abs(error) < _SETTLED:
            return sound if wanted == 1 else sound * wanted
        if self._glide is None:
            self._glide = np.exp(np.linspace(1, len(sound), len(sound)) * (_GLIDE - 1))
        gains = self._glide * error + wanted
        self._gain = gains[-1]
        return sound * gains

    def _limit(self, sound: "Any") -> "Any":
        """Hold the sound at the ceiling up to its peak, and go on with the gain that fits that."""
        peak = np.argmax(abs(sound))
        cut = self._ceiling / abs(sound[peak])
        self._gain *= cut
        sound[peak:] = sound[peak:] * cut
        return np.clip(sound, -self._ceiling, self._ceiling)
