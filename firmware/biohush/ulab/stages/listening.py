"""What shapes the sound for the ear: a choice of bands, then volume with a limiter."""

from ulab import numpy as np

from biohush.stages.fader import Fader
from biohush.ulab.fade import shares
from biohush.ulab.limiter import Limiter
from biohush.ulab.sections import Sections

_UNITY_GAIN = 4096


class Listening:
    """`bands` names `sosfilt` rows, of which `fader` chooses one. A change dips through silence.

    `gain` is Q12 and under 16. No output sample's magnitude exceeds `ceiling`, in Q15. Blocks
    are as long as the caller's arrays, whatever `block` says.
    """

    def __init__(
        self, band: str, bands: "dict[str, list[list[float]]]", gain: int, ceiling: int, block: int
    ) -> None:
        self._bands = {name: Sections(rows) for name, rows in bands.items()}
        self._sections = self._bands[band]
        self._limiter = Limiter(gain / _UNITY_GAIN, ceiling)
        self.fader = Fader(band)

    def set_volume(self, gain: int, ceiling: int) -> None:
        """Glide to a new gain. The ceiling holds at once."""
        self._limiter.wanted = gain / _UNITY_GAIN
        self._limiter.ceiling = float(ceiling)

    def process(self, source: np.ndarray, target: np.ndarray) -> None:
        """Shape one block. `source` is floats, in Q15's counts."""
        fader = self.fader
        fading = fader.busy
        if fading and fader.advance():
            self._sections = self._bands[fader.current]
            self._sections.reset()
        sound = self._sections.run(source)
        if fading:
            sound = sound * shares(fader, len(sound))
        target[:] = np.array(self._limiter.run(sound), dtype=np.int16)
