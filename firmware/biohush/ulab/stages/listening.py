"""What shapes the sound for the ear: a choice of bands, then volume with a limiter."""

from ulab import numpy as np

from biohush.stages.fader import Fader
from biohush.ulab.fade import shares
from biohush.ulab.limiter import Limiter
from biohush.ulab.sections import Sections

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_UNITY_GAIN = 4096


class _Band:
    """Second-order sections, then a FIR filter by overlap-add. It may lack either."""

    def __init__(self, rows: "list[list[float]]", taps: "list[float]") -> None:
        self._sections = Sections(rows)
        self._taps = np.array(taps) if taps else None
        self._tail = np.zeros(max(len(taps) - 1, 1))

    def run(self, sound: np.ndarray) -> np.ndarray:
        sound = self._sections.run(sound)
        if self._taps is None:
            return sound
        spread, overlap = np.convolve(sound, self._taps), len(self._tail)
        spread[:overlap] = spread[:overlap] + self._tail
        self._tail[:] = spread[-overlap:]
        return spread[:-overlap]

    def reset(self) -> None:
        self._sections.reset()
        self._tail[:] = 0.0


class Listening:
    """The chosen band, then the volume. A change of band dips through silence.

    `bands` names `sosfilt` rows, and `fir_bands` pairs of such rows and the taps that follow them.
    `gain` is Q12 and under 16. No output sample's magnitude exceeds `ceiling`, in Q15. Blocks
    are as long as the caller's arrays, whatever `block` says.
    """

    def __init__(
        self,
        band: str,
        bands: "dict[str, list[list[float]]]",
        gain: int,
        ceiling: int,
        block: int,
        fir_bands: "dict[str, list[Any]] | None" = None,
    ) -> None:
        self._bands = {name: _Band(rows, []) for name, rows in bands.items()}
        for name, (rows, taps) in (fir_bands or {}).items():
            self._bands[name] = _Band(rows, taps)
        self._band = self._bands[band]
        self._limiter = Limiter(gain / _UNITY_GAIN, ceiling)
        self.fader = Fader(band)

    def choose(self, band: str) -> None:
        """Fade over to a band."""
        self.fader.choose(band)

    def set_volume(self, gain: int, ceiling: int) -> None:
        """Glide to a new gain. The ceiling holds at once."""
        self._limiter.wanted = gain / _UNITY_GAIN
        self._limiter.ceiling = float(ceiling)

    def process(self, source: np.ndarray, target: np.ndarray) -> None:
        """Shape one block. `source` is floats, in Q15's counts."""
        fader = self.fader
        fading = fader.busy
        if fading and fader.advance():
            self._band = self._bands[fader.current]
            self._band.reset()
        sound = self._band.run(source)
        if fading:
            sound = sound * shares(fader, len(sound))
        target[:] = np.array(self._limiter.run(sound), dtype=np.int16)
