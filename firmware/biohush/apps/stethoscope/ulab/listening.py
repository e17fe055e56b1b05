"""What shapes the sound for the ear: a choice of bands, then volume with a limiter."""

from ulab import numpy as np

from biohush.apps.stethoscope.ulab.limiter import Limiter
from biohush.stages.fader import Fader
from biohush.ulab.fade import shares
from biohush.ulab.sections import Sections

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from biohush.kernels.calls import Calls

_UNITY_GAIN = 4096


class _Band:
    """A listening band's filter.

    Second-order sections, then a FIR filter as a gain and a series of combs. It may lack either.

    The comb (k, c) gives x[n - k] + c x[n]. With c = 1 that is one addition in place, which takes
    less time than one tap of `convolve`.
    """

    def __init__(
        self, rows: "list[list[float]]", gain: float = 1.0, combs: "Sequence[Any]" = ()
    ) -> None:
        self._sections = Sections(rows)
        self._gain, self._combs = gain, combs
        self._past = np.zeros(max(sum(delay for delay, _ in combs), 1))

    def run(self, sound: np.ndarray) -> np.ndarray:
        sound = self._sections.run(sound)
        if not self._combs:
            return sound
        sound = np.concatenate((self._past, sound))
        self._past[:] = sound[-len(self._past) :]
        for delay, weight in self._combs:
            newer, sound = sound[delay:], sound[:-delay]
            sound += newer if weight == 1 else newer * weight
        sound *= self._gain
        return sound

    def reset(self) -> None:
        self._sections.reset()
        self._past[:] = 0.0


class Listening:
    """The chosen band, then the volume. A change of band dips through silence.

    `bands` names `sosfilt` rows, and `fir_bands` such rows, a gain and combs.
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
        self._bands = {name: _Band(rows) for name, rows in bands.items()}
        for name, parts in (fir_bands or {}).items():
            self._bands[name] = _Band(*parts)
        self._band = self._bands[band]
        self._limiter = Limiter(gain / _UNITY_GAIN, ceiling)
        self.fader = Fader(band)

    def calls(self, source: "list[np.ndarray]", target: np.ndarray) -> "Calls":
        return [(self._shape, source, target)]

    def set_volume(self, gain: int, ceiling: int) -> None:
        """Glide to a new gain. The ceiling holds at once."""
        self._limiter.wanted = gain / _UNITY_GAIN
        self._limiter.ceiling = float(ceiling)

    def _shape(self, source: "list[np.ndarray]", target: np.ndarray) -> None:
        """Take one block from `source`, and shape it. It is floats, in Q15's counts."""
        fader = self.fader
        fading = fader.busy
        if fading and fader.advance():
            self._band = self._bands[fader.current]
            self._band.reset()
        sound = self._band.run(source.pop())
        if fading:
            sound = sound * shares(fader, len(sound))
        target[:] = np.array(self._limiter.run(sound), dtype=np.int16)
